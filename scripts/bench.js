// Builds what is missing, then measures it. docs/benchmarks.md gives the method.
import { bundle } from "./build-steps.js";
import { run } from "./run.js";
import { installTools } from "./test-tools.js";

await import("./setup.js");
await installTools("wrk");
// Two folders deep, like the test helpers in it, which find the project's root from where they are.
await bundle("bench/main.ts", "dist/bench/main.js");
await run("node", ["dist/bench/main.js", ...process.argv.slice(2)]);
