import { randomInt } from "node:crypto";
import { createServer } from "node:net";
import { join } from "node:path";
import { readIfPresent } from "./postmaster";

export async function choosePort(cluster: string): Promise<number> {
  const previous = Number(/"-p" "(\d+)"/.exec(readIfPresent(join(cluster, "postmaster.opts")))?.[1]);
  if (previous && (await isFree(previous))) return previous;
  for (let attempt = 0; attempt < 100; attempt++) {
    // Below the range of outgoing connections, one of which could take the port during a restart.
    const port = randomInt(20_000, 32_768);
    if (await isFree(port)) return port;
  }
  throw new Error("The embedded database cannot listen on 127.0.0.1. Allow that, or set DATABASE_URL.");
}

function isFree(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const server = createServer((socket) => socket.destroy()).once("error", () => resolve(false));
    server.listen(port, "127.0.0.1", () => server.close(() => resolve(true)));
  });
}
