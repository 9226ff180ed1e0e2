import { defineConfig } from "vitest/config";
import { SHORT_RUN } from "./scripts/run.js";

const UNIT = ["{lib,simulator/state,test/simulation,test/journal}/**/*.test.ts"];
// The fault run has real timeouts, which the load of the other tests would trip. Installing gives way to them all.
const APART = ["fault-run", "install"];
const fileOf = (name: string): string => `test/${name}.test.ts`;

export default defineConfig({
  resolve: { alias: { "@": import.meta.dirname } },
  test: {
    testTimeout: 180_000,
    hookTimeout: 120_000,
    expect: { poll: { timeout: 60_000, interval: 100 } },
    maxWorkers: 3,
    // A worker keeps its modules from file to file, so a test must put back any global that it changes.
    isolate: false,
    execArgv: SHORT_RUN,
    projects: [
      { extends: true, test: { name: "unit", include: UNIT } },
      {
        extends: true,
        test: {
          name: "together",
          include: ["{cli,simulator,test}/**/*.test.ts"],
          exclude: [...UNIT, ...APART.map(fileOf)],
        },
      },
      ...APART.map((name) => ({
        extends: true as const,
        test: { name, include: [fileOf(name)], sequence: { groupOrder: 1 } },
      })),
    ],
  },
});
