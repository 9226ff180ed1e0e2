import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, rmSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { type Account, spawnOptions } from "./account";
import { choosePort } from "./choose-port";
import { clusterName, findPostmaster } from "./postmaster";
import { logPath, openNewLog, readLogEnd } from "./server-log";
import { waitUntil } from "./wait-until";

export interface Launch {
  dataDir: string;
  cluster: string;
  postgres: string;
  account?: Account;
  /** Set on a restart, when callers already hold a URL. */
  port?: number;
}

export const START_TIMEOUT_MS = 300_000;
const MAX_ATTEMPTS = 60;

// The children of a killed server take a moment to notice, and a port can be taken after it was seen free.
const PASSING_FAILURE = /shared memory block .* is still in use|could not bind/;

const SETTINGS = {
  listen_addresses: "127.0.0.1",
  unix_socket_directories: "",
  fsync: "on",
  max_connections: "200",
  shared_buffers: "512MB",
  // The default keeps files in /dev/shm, which systemd-logind empties when their owner logs out.
  dynamic_shared_memory_type: process.platform === "win32" ? "windows" : "mmap",
  jit: "off",
  random_page_cost: "1.1",
  timezone: "UTC",
  // Messages at the ERROR level quote the values that caused them, and details quote statements.
  log_min_messages: "log",
  log_min_error_statement: "panic",
  log_error_verbosity: "terse",
  log_statement: "none",
  log_parameter_max_length: "0",
  log_checkpoints: "off",
};

/** Call under the control lock, having found no running server. Resolves to the port. */
export async function startServer(launch: Launch): Promise<number> {
  for (let attempt = 1; ; attempt++) {
    const port = launch.port ?? (await choosePort(launch.cluster));
    if (await spawnServer(launch, port)) return port;
    const logEnd = readLogEnd(launch.dataDir);
    if (attempt === MAX_ATTEMPTS || !PASSING_FAILURE.test(logEnd)) {
      throw new Error(
        `The embedded database did not start:\n${logEnd}\n` +
          `Fix that and try again, or restore a backup into a new DATA_DIR. The log is ${logPath(launch.dataDir)}.`,
      );
    }
    await sleep(250);
  }
}

async function spawnServer({ dataDir, cluster, postgres, account }: Launch, port: number): Promise<boolean> {
  if (findPostmaster(cluster)) return false;
  // PostgreSQL would take a zombie or a reused pid for a running server.
  rmSync(join(cluster, "postmaster.pid"), { force: true });
  const settings = Object.entries({ ...SETTINGS, cluster_name: clusterName(cluster) });
  const args = ["-D", cluster, "-p", `${port}`, ...settings.flatMap((pair) => ["-c", pair.join("=")])];
  const log = openNewLog(dataDir);
  // Detached, or a terminal's Ctrl-C would stop it while the app is still finishing its writes.
  const child = spawn(postgres, args, {
    ...spawnOptions(account),
    detached: true,
    stdio: ["ignore", log, log],
  });
  closeSync(log);
  await once(child, "spawn");
  child.unref();
  const isReady = (): boolean => findPostmaster(cluster)?.status === "ready";
  await waitUntil(() => child.exitCode !== null || child.signalCode !== null || isReady(), START_TIMEOUT_MS);
  return isReady();
}
