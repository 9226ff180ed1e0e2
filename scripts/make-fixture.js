// Saves what a release stores, for the compatibility test. docs/contributing.md says when and how.
// Usage: node scripts/make-fixture.js BUILT_CHECKOUT_OF_THE_RELEASE test/formats/NUMBER
import { bundle } from "./build-steps.js";
import { run } from "./run.js";

// Two folders deep, like the test helpers in it, which find the project's root from where they are.
await bundle("test/formats/make-fixture.ts", "dist/fixture/main.js");
await run("node", ["dist/fixture/main.js", ...process.argv.slice(2)]);
