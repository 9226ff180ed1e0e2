import { defineConfig } from "vitest/config";

const UNIT = ["{lib,simulator/state,test/simulation}/**/*.test.ts"];
// The fault run has real timeouts, which the load of the other tests would trip. Installing gives way to it.
const LAST = ["test/fault-run.test.ts", "test/install.test.ts"];

export default defineConfig({
  resolve: { alias: { "@": import.meta.dirname } },
  test: {
    testTimeout: 180_000,
    hookTimeout: 120_000,
    expect: { poll: { timeout: 60_000, interval: 100 } },
    projects: [
      { extends: true, test: { name: "unit", include: UNIT, maxWorkers: 3 } },
      {
        extends: true,
        test: {
          name: "together",
          include: ["{cli,simulator,test}/**/*.test.ts"],
          exclude: [...UNIT, ...LAST],
          maxWorkers: 3,
        },
      },
      { extends: true, test: { name: "last", include: LAST, maxWorkers: 2, sequence: { groupOrder: 1 } } },
    ],
  },
});
