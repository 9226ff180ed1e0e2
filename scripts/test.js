// Every check, from a bare checkout. Stops at the first that fails.
import { run } from "./run.js";
import { findChromium, installTools, OPTIONAL_TOOLS } from "./test-tools.js";

await Promise.all([
  import("./setup.js"),
  installTools("chromium-headless-shell", "pgbouncer", ...OPTIONAL_TOOLS),
]);
if (!(await findChromium())) await run("playwright", ["install", "chromium"]);

await import("./check.js");
await run("vitest", ["run", "--project", "!unit"]);
await run("playwright", ["test"]);
