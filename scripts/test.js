// Every check, from a bare checkout. Stops at the first that fails.
import { findChromium, installChromium } from "./chromium.js";
import { run } from "./run.js";

await import("./setup.js");
if (!(await findChromium())) installChromium();

run("prettier", ["--check", "."]);
run("eslint", ["--max-warnings", "0", "."]);
run("tsc", ["--noEmit"]);
run("knip", []);
run("vitest", ["run"]);
run("playwright", ["test"]);
