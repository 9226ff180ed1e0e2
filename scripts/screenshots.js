// Takes the README's pictures, on a new installation with the sample merchants.
import { bundle } from "./build-steps.js";
import { run } from "./run.js";

await import("./setup.js");
// Two folders deep, like the test helpers in it, which find the project's root from where they are.
await bundle("e2e/tour.ts", "dist/tour/main.js");
await run("node", ["dist/tour/main.js"]);
