// The checks that need no server, no database and no browser. Stops at the first that fails.
import { buildServer, install } from "./build-steps.js";
import { run } from "./run.js";

await install();
await buildServer();
run("prettier", ["--check", "--cache", "."]);
run("eslint", ["--max-warnings", "0", "."]);
run("tsc", ["--noEmit"]);
run("knip", []);
run("vitest", ["run", "--project", "unit"]);
