// Serves from the source. Next.js reloads the pages by itself. The server, the worker and the token route are one
// bundle, so that is built again after each edit, and the process is restarted if it has changed.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import path from "node:path";
import { bundleOptions, generateClient, install } from "./build-steps.js";
import { ROOT } from "./run.js";

const BUNDLE = path.join(ROOT, "dist/dev.js");

await install();
await generateClient();

/** @type {import("node:child_process").ChildProcess | undefined} */
let server;
let runningCode = "";

async function stopServer() {
  if (!server || server.exitCode !== null || server.signalCode !== null) return;
  server.kill("SIGTERM");
  await once(server, "exit");
}

/** @param {import("esbuild").BuildResult} result */
async function restartIfChanged({ errors }) {
  if (errors.length > 0) return console.error("The last working code keeps running.");
  const code = readFileSync(BUNDLE, "utf8");
  if (code === runningCode) return;
  if (server) console.error("The source has changed. Restarting…");
  runningCode = code;
  await stopServer();
  server = spawn(process.execPath, [BUNDLE, "start", "--dev", ...process.argv.slice(2)], {
    stdio: "inherit",
  });
}

const { context } = await import("esbuild");
const watcher = await context({
  ...bundleOptions("cli/main.ts", BUNDLE),
  plugins: [{ name: "restart", setup: (build) => build.onEnd(restartIfChanged) }],
});
await watcher.watch();
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"])
  process.on(signal, () => void watcher.dispose().then(stopServer));
