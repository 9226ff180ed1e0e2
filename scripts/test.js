// Every check, from a bare checkout. Stops after the first stage that fails.
import { run } from "./run.js";
import { findChromium, installTools, OPTIONAL_TOOLS } from "./test-tools.js";

/** @param {string[]} projects @param {boolean} [yielding] */
const vitest = (projects, yielding) =>
  run("vitest", ["run", ...projects.flatMap((project) => ["--project", project])], {
    carryOn: true,
    yielding,
  });

await Promise.all([
  import("./setup.js"),
  installTools("chromium-headless-shell", "pgbouncer", ...OPTIONAL_TOOLS),
]);
if (!(await findChromium())) await run("playwright", ["install", "chromium"]);

// Tests of real processes often wait. Work that only computes runs beside them at low priority, and fills the gaps.
await Promise.all([
  vitest(["fault-run"]),
  run("node", ["scripts/check.js"], { carryOn: true, yielding: true }),
]);
if (process.exitCode) process.exit();

const installing = vitest(["install"]);
await vitest(["in-process"]);
if (!process.exitCode) await Promise.all([vitest(["processes"]), vitest(["long-faults"], true)]);
if (!process.exitCode) await run("playwright", ["test"], { carryOn: true });
await installing;
