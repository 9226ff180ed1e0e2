// Every check, from a bare checkout. Stops at the first that fails.
import { findChromium, installChromium } from "./chromium.js";
import { run } from "./run.js";

await import("./setup.js");
if (!(await findChromium())) installChromium();

await import("./check.js");
run("vitest", ["run", "--project", "!unit"]);
run("playwright", ["test"]);
