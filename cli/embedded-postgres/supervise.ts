import { setTimeout as sleep } from "node:timers/promises";
import { attach, type Attachment, detach } from "./attach";
import { HEARTBEAT_MS, writeHeartbeat } from "./heartbeat";
import { findPostmaster } from "./postmaster";
import { trimLog } from "./server-log";

const CHECK_MS = 250;
const RETRY_MS = 2000;

/** Keeps the server running until the returned function is called. */
export function supervise(
  dataDir: string,
  attachment: Attachment,
  report: (line: string) => void,
): () => Promise<void> {
  const released = new AbortController();
  const housekeeping = setInterval(() => keepHouse(dataDir), HEARTBEAT_MS).unref();
  const finished = watch(dataDir, attachment, report, released.signal)
    .then((latest) => detach(dataDir, latest))
    .finally(() => clearInterval(housekeeping));
  return () => {
    released.abort();
    return finished;
  };
}

async function watch(
  dataDir: string,
  first: Attachment,
  report: (line: string) => void,
  signal: AbortSignal,
): Promise<Attachment> {
  let current = first;
  let lastFailure: string | undefined;
  while (await sleep(lastFailure ? RETRY_MS : CHECK_MS, true, { signal }).catch(() => false)) {
    try {
      // After SIGTERM the server refuses new connections but keeps ours, so the connection alone tells too little.
      if (!current.lost && findPostmaster(current.cluster)?.status === "ready") continue;
      current.lost = true;
      await current.client.end();
      current = await attach(dataDir, report, first);
      lastFailure = undefined;
      report(describeRecovery(first, current));
    } catch (error) {
      const { message } = error as Error;
      if (message !== lastFailure) report(`The embedded database is down; still trying. ${message}`);
      lastFailure = message;
    }
  }
  return current;
}

function describeRecovery(first: Attachment, current: Attachment): string {
  return current.port === first.port
    ? "The embedded database was interrupted and is running again."
    : `The embedded database moved from port ${first.port} to ${current.port}. Restart Gangway.`;
}

function keepHouse(dataDir: string): void {
  for (const chore of [trimLog, writeHeartbeat]) {
    try {
      chore(dataDir);
    } catch {
      // A full disk must not crash the app from a timer; its own writes will report it.
    }
  }
}
