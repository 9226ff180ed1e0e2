// Every check, from a bare checkout. Stops at the first that fails.
import { installTestTools } from "./test-tools.js";
import { run } from "./run.js";

await import("./setup.js");
await installTestTools();

await import("./check.js");
run("vitest", ["run", "--project", "!unit"]);
run("playwright", ["test"]);
