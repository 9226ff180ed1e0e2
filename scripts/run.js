import { spawn } from "node:child_process";
import path from "node:path";

export const ROOT = path.join(import.meta.dirname, "..");

const ENVIRONMENT = {
  ...process.env,
  PATH: [path.join(ROOT, "node_modules/.bin"), process.env.PATH].join(path.delimiter),
  NEXT_TELEMETRY_DISABLED: "1",
  CHECKPOINT_DISABLE: "1",
  // Generating the client needs no engine, but the CLI downloads one unless this names a file.
  PRISMA_SCHEMA_ENGINE_BINARY: process.execPath,
};

/**
 * Runs a command, by default in the project's folder, and ends this process if it fails.
 * @param {string} command
 * @param {string[]} args
 * @param {{ quiet?: boolean, env?: Record<string, string>, cwd?: string }} [options] quiet: show the output only on failure
 */
export async function run(command, args, { quiet = false, env = {}, cwd = ROOT } = {}) {
  const child = spawn(command, args, {
    cwd,
    env: { ...ENVIRONMENT, ...env },
    stdio: quiet ? ["ignore", "pipe", "pipe"] : "inherit",
    shell: process.platform === "win32",
  });
  let output = "";
  for (const stream of [child.stdout, child.stderr]) stream?.on("data", (data) => (output += data));
  child.on("error", (error) => (output += error.message));
  /** @type {number | null} */
  const code = await new Promise((resolve) => child.on("close", resolve));
  if (code === 0) return;
  console.error(`${output}\n"${[command, ...args].join(" ")}" failed.`);
  process.exit(1);
}
