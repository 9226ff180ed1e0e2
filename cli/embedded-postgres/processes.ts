import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";

export interface LiveProcess {
  command: string;
  /** Tells a process from a later one that was given the same pid. */
  startedAt: string;
}

const HAS_PROC = existsSync("/proc/self/stat");

/** A zombie counts as gone: in a container without an init it is never reaped. */
export function findProcess(pid: number): LiveProcess | undefined {
  if (!Number.isInteger(pid) || pid <= 0) return undefined;
  try {
    return HAS_PROC ? fromProc(pid) : fromPs(pid);
  } catch (error) {
    // Any other failure proves nothing, and a wrong "gone" would put two servers on one cluster.
    const { code, status } = error as { code?: string; status?: number };
    if (code === "ENOENT" || code === "ESRCH" || status === 1) return undefined;
    throw error;
  }
}

function fromProc(pid: number): LiveProcess | undefined {
  const stat = readFileSync(`/proc/${pid}/stat`, "utf8");
  const fields = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
  if (fields[0] === "Z" || fields[0] === "X") return undefined;
  const command = readFileSync(`/proc/${pid}/cmdline`, "utf8").replaceAll("\0", " ");
  return { command, startedAt: fields[19] ?? "" };
}

function fromPs(pid: number): LiveProcess | undefined {
  const line = execFileSync("/bin/ps", ["-ww", "-o", "stat=,lstart=,command=", "-p", String(pid)], {
    encoding: "utf8",
    env: { LC_ALL: "C", TZ: "UTC", NODE_ENV: "production" },
  });
  const [state, ...fields] = line.trim().split(/ +/);
  if (!state || state.startsWith("Z")) return undefined;
  return { command: fields.slice(5).join(" "), startedAt: fields.slice(0, 5).join("").replaceAll(":", "") };
}
