import { defineConfig } from "vitest/config";

const UNIT = ["{lib,simulator/state}/**/*.test.ts"];
// These take every core there is, and would starve the processes of any test beside them.
const ALONE = ["test/fault-run.test.ts", "test/install.test.ts"];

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
          exclude: [...UNIT, ...ALONE],
          maxWorkers: 3,
        },
      },
      { extends: true, test: { name: "alone", include: ALONE, maxWorkers: 1, sequence: { groupOrder: 1 } } },
    ],
  },
});
