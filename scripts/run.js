import { spawn } from "node:child_process";
import { constants, setPriority } from "node:os";
import path from "node:path";

export const ROOT = path.join(import.meta.dirname, "..");

const TOOLS = path.join(ROOT, "node_modules/.bin");

const ENVIRONMENT = {
  ...process.env,
  PATH: [TOOLS, process.env.PATH].join(path.delimiter),
  NEXT_TELEMETRY_DISABLED: "1",
  CHECKPOINT_DISABLE: "1",
  // Generating the client needs no engine, but the CLI downloads one unless this names a file.
  PRISMA_SCHEMA_ENGINE_BINARY: process.execPath,
};

/**
 * Runs a command, by default in the project's folder, and ends this process if it fails.
 * @param {string} command
 * @param {string[]} args
 * @param {object} [options]
 * @param {boolean} [options.quiet] Show the output only on failure.
 * @param {boolean} [options.carryOn] On failure only set the exit code, so that other commands can finish.
 * @param {boolean} [options.yielding] Run at low priority.
 * @param {Record<string, string>} [options.env]
 * @param {string} [options.cwd]
 */
export async function run(command, args, { quiet, carryOn, yielding, env = {}, cwd = ROOT } = {}) {
  const child = spawn(command, args, {
    cwd,
    env: { ...ENVIRONMENT, ...env },
    stdio: quiet ? ["ignore", "pipe", "pipe"] : "inherit",
    shell: process.platform === "win32",
  });
  if (yielding && child.pid) setPriority(child.pid, constants.priority.PRIORITY_BELOW_NORMAL);
  let output = "";
  for (const stream of [child.stdout, child.stderr]) stream?.on("data", (data) => (output += data));
  child.on("error", (error) => (output += error.message));
  /** @type {number | null} */
  const code = await new Promise((resolve) => child.on("close", resolve));
  if (code === 0) return;
  console.error(`${output}\n"${[command, ...args].join(" ")}" failed.`);
  process.exitCode = 1;
  if (!carryOn) process.exit();
}
