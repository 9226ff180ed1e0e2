// Runs the dispatcher through faults in simulated time. docs/simulation.md explains the arguments.
import { bundle, install } from "./build-steps.js";
import { run } from "./run.js";

await install();
await bundle("test/simulation/main.ts", "dist/simulation/main.js");
await run("node", ["dist/simulation/main.js", ...process.argv.slice(2)]);
