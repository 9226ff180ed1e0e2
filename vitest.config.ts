import { defineConfig, type TestProjectInlineConfiguration } from "vitest/config";

/** These make a runtime in their own process, on a real PostgreSQL and the real simulator. They need no build. */
const IN_PROCESS = ["lib/**/*.db.test.ts"];
/** Faults of an hour or a day take minutes to simulate, which is too long for the quick loop. */
const LONG_FAULTS = ["test/simulation/long-faults.test.ts"];
const UNIT = ["{lib,simulator/state,test/journal,test/simulation}/**/*.test.ts", "test/docs.test.ts"];
// The fault run has real timeouts, which the load of the other tests would trip. Installing gives way to them all.
const APART = ["fault-run", "install"];
const fileOf = (name: string): string => `test/${name}.test.ts`;
const NEEDS_BUILD = { globalSetup: "test/support/refuse-stale-build.ts" };

const project = (test: TestProjectInlineConfiguration["test"]): TestProjectInlineConfiguration => ({
  extends: true,
  test,
});

export default defineConfig({
  resolve: { alias: { "@": import.meta.dirname } },
  test: {
    // This only ends a test that hangs. One that takes a minute alone can take five beside the others.
    testTimeout: 600_000,
    hookTimeout: 120_000,
    expect: { poll: { timeout: 60_000, interval: 100 } },
    maxWorkers: 3,
    // A worker keeps its modules from file to file, so a test must put back any global that it changes.
    isolate: false,
    projects: [
      project({ name: "unit", include: UNIT, exclude: [...IN_PROCESS, ...LONG_FAULTS] }),
      project({ name: "long-faults", include: LONG_FAULTS }),
      project({ name: "in-process", include: IN_PROCESS }),
      project({
        name: "processes",
        include: ["{cli,simulator,test}/**/*.test.ts"],
        exclude: [...UNIT, ...APART.map(fileOf)],
        ...NEEDS_BUILD,
      }),
      ...APART.map((name) =>
        project({ name, include: [fileOf(name)], sequence: { groupOrder: 1 }, ...NEEDS_BUILD }),
      ),
    ],
  },
});
