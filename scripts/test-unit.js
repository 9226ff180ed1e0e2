// The tests that need no server, no database and no build. Arguments go to Vitest.
import { generateClient, install } from "./build-steps.js";
import { run } from "./run.js";

await install();
await generateClient();
await run("vitest", ["run", "--project", "unit", ...process.argv.slice(2)]);
