import { execFileSync } from "node:child_process";
import { chownSync, realpathSync, rmSync } from "node:fs";
import path from "node:path";
import { onTestFinished } from "vitest";
import { findTool } from "../../scripts/test-tools.js";
import { scratchFolder } from "./folders";
import { freePort, launch } from "./processes";

const NOBODY = 65_534;

/** The system's PostgreSQL, because the embedded one comes without `pg_dump`. */
export async function systemPostgres() {
  const [bin, dir, port] = [
    path.dirname(realpathSync(findTool("postgresql")!)),
    scratchFolder(),
    String(await freePort()),
  ];
  const user = process.getuid?.() === 0 ? { uid: NOBODY, gid: NOBODY } : {};
  if (user.uid) chownSync(dir, NOBODY, NOBODY);
  const data = path.join(dir, "data");
  execFileSync(`${bin}/initdb`, ["-D", data, "-U", "gangway", "-A", "trust", "-E", "UTF8", "--no-sync"], {
    ...user,
    cwd: dir,
    stdio: "pipe",
  });
  const server = launch(
    `${bin}/postgres`,
    ["-D", data, "-p", port, "-h", "127.0.0.1", "-k", "", "-N", "200"],
    dir,
    {},
    user,
  );
  onTestFinished(async () => {
    process.kill(server.pid, "SIGQUIT");
    await server.exited;
    rmSync(dir, { recursive: true, force: true });
  });
  await server.printed(/ready to accept connections/);
  const tool = (name: string, ...args: string[]) =>
    execFileSync(`${bin}/${name}`, ["-h", "127.0.0.1", "-p", port, "-U", "gangway", ...args], { cwd: dir });
  return { tool, urlOf: (database: string) => `postgresql://gangway@127.0.0.1:${port}/${database}` };
}
