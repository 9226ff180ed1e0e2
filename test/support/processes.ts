import { spawn } from "node:child_process";
import { randomInt } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:net";
import path from "node:path";

export const ROOT = path.join(import.meta.dirname, "../..");
export const BIN = path.join(ROOT, "bin/gangway.js");

const testWorker = process.env.VITEST_POOL_ID ?? process.env.TEST_PARALLEL_INDEX;
let turn = randomInt(1000);

/**
 * Nothing else takes the port before a server starts or while it restarts: it is below those that the system hands
 * out, and each test worker counts through a thousand of its own.
 */
export async function freePort(): Promise<number> {
  const port = 11_000 + (Number(testWorker ?? 0) % 9) * 1000 + (turn++ % 1000);
  const probe = createServer().listen(port, "127.0.0.1");
  try {
    await once(probe, "listening");
  } catch {
    return freePort();
  }
  await new Promise((resolve) => probe.close(resolve));
  return port;
}

export type Env = Record<string, string | undefined>;

/** Starts a program with no settings but those given. */
export function launch(command: string, args: string[], cwd: string, env: Env, options = {}) {
  const { PATH, HOME } = process.env;
  const given: Env = { PATH, HOME, ...env };
  const child = spawn(command, args, { cwd, env: given as NodeJS.ProcessEnv, ...options });
  const text = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"] as const)
    child[stream].on("data", (data) => (text[stream] += data));
  const output = () => text.stdout + text.stderr;
  const exited = once(child, "close").then(([code]) => ({ code: code as number | null, ...text }));
  const signal = (name: NodeJS.Signals) => {
    child.kill(name);
    return exited;
  };
  const printed = (pattern: RegExp) =>
    new Promise<RegExpExecArray>((resolve, reject) => {
      const look = () => {
        const match = pattern.exec(output());
        if (!match) return;
        child.stdout.off("data", look);
        child.stderr.off("data", look);
        resolve(match);
      };
      child.stdout.on("data", look);
      child.stderr.on("data", look);
      look();
      void exited.then(() => reject(new Error(`It ended without printing ${pattern}:\n${output()}`)));
    });
  return {
    pid: child.pid!,
    output,
    exited,
    printed,
    /** As when the program that collects the log ends. */
    closeOutput: () => [child.stdout, child.stderr].forEach((stream) => stream.destroy()),
    stop: () => signal("SIGTERM"),
    kill: () => signal("SIGKILL"),
  };
}

export type Launched = ReturnType<typeof launch>;
