// The checks that need no server, no database and no browser. Stops at the first that fails.
import { buildServer, install } from "./build-steps.js";
import { run } from "./run.js";

/** @param {string[]} commands */
async function inTurn(...commands) {
  for (const command of commands) {
    const [name = "", ...args] = command.split(" ");
    await run(name, args, { quiet: true });
    console.error(`Passed: ${command}`);
  }
}

await install();
await buildServer();
await Promise.all([
  inTurn("eslint --max-warnings 0 ."),
  inTurn("prettier --check --cache .", "tsc --noEmit", "knip"),
]);
await run("vitest", ["run", "--project", "unit"]);
