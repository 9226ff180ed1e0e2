import { spawnSync } from "node:child_process";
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
 * Runs a command in the project's folder, and ends this process if it fails.
 * @param {string} command
 * @param {string[]} args
 * @param {{ quiet?: boolean, env?: Record<string, string> }} [options] quiet: show the output only on failure
 */
export function run(command, args, { quiet = false, env = {} } = {}) {
  const result = spawnSync(command, args, {
    cwd: ROOT,
    env: { ...ENVIRONMENT, ...env },
    stdio: quiet ? "pipe" : "inherit",
    maxBuffer: 2 ** 28,
    shell: process.platform === "win32",
  });
  if (result.status === 0) return;
  if (quiet) process.stderr.write(`${result.stdout ?? ""}${result.stderr ?? ""}`);
  console.error(`\n"${[command, ...args].join(" ")}" failed. ${result.error?.message ?? ""}`);
  process.exit(result.status ?? 1);
}
