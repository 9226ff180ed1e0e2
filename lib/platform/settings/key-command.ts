import { spawnSync } from "node:child_process";
import { decodeText } from "@/lib/domain/decode-text";
import { SECOND } from "@/lib/domain/time";
import type { Environment } from "./environment";
import { FIELDS } from "./fields";

const setting = "ENCRYPTION_KEYS_COMMAND";

/** No error quotes the command or anything that it printed, because either can hold a secret. */
function askForKeys(command: string, env: Record<string, string>, timeout: number): string {
  // In a process group of its own, so that the time limit also ends what the shell has started.
  const options = { shell: true, detached: true, timeout, env: env as NodeJS.ProcessEnv };
  const { pid, error, status, signal, stdout } = spawnSync(command, {
    ...options,
    killSignal: "SIGKILL",
    stdio: ["ignore", "pipe", "ignore"],
  });
  if (error && pid > 0) spawnSync(`kill -KILL -${pid}`, { shell: true });
  const { code } = (error ?? {}) as NodeJS.ErrnoException;
  if (code === "ETIMEDOUT") throw new Error(`did not finish within ${timeout / SECOND} seconds`);
  if (code) throw new Error(code === "ENOBUFS" ? "printed more than 1 MB" : `could not be run (${code})`);
  if (status === 127) throw new Error("names a program that was not found");
  if (status !== 0) throw new Error(signal ? `was ended by ${signal}` : `failed with exit code ${status}`);
  const keys = decodeText(stdout).text.trim();
  if (!FIELDS.ENCRYPTION_KEYS.safeParse(keys).success)
    throw new Error(keys ? 'did not print keys like those from "gangway keys generate"' : "printed nothing");
  return keys;
}

/** Sets ENCRYPTION_KEYS to what ENCRYPTION_KEYS_COMMAND prints. */
export function withKeyCommand({ values, problems }: Environment, timeoutMs = 30 * SECOND): Environment {
  const refuse = (message: string): Environment => ({
    values,
    problems: [...problems, { setting, message }],
  });
  const command = values[setting];
  if (command === undefined) return { values, problems };
  if ("ENCRYPTION_KEYS" in values || "ENCRYPTION_KEYS_FILE" in values)
    return refuse("ENCRYPTION_KEYS or ENCRYPTION_KEYS_FILE is set too. Remove one of them.");
  try {
    return { values: { ...values, ENCRYPTION_KEYS: askForKeys(command, values, timeoutMs) }, problems };
  } catch (error) {
    return refuse(
      `${(error as Error).message}. Its output is not shown, because it may hold a key. Run it yourself to see why.`,
    );
  }
}
