import { writeFileSync } from "node:fs";
import path from "node:path";
import { findTool } from "../../scripts/test-tools.js";
import { freePort, launch } from "./processes";

export async function startPgBouncer(dir: string, databaseUrl: string, mode: "session" | "transaction") {
  const { username, password, port: databasePort } = new URL(databaseUrl);
  const port = await freePort();
  const [settings, users] = ["pgbouncer.ini", "users.txt"].map((name) => path.join(dir, name));
  writeFileSync(users, `"${username}" "${password}"\n`);
  const lines = [
    `[databases]\n* = host=127.0.0.1 port=${databasePort}`,
    `[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = ${port}\nunix_socket_dir =`,
    `auth_type = scram-sha-256\nauth_file = ${users}\npool_mode = ${mode}`,
    // Few server connections, taken in turn, so that whatever leans on a session breaks.
    mode === "transaction" ? "default_pool_size = 4\nserver_round_robin = 1" : "default_pool_size = 50",
    process.getuid?.() === 0 ? "user = nobody" : "",
  ];
  writeFileSync(settings, lines.join("\n"));
  const pooler = launch(findTool("pgbouncer")!, [settings], dir, {});
  await pooler.printed(/process up/);
  return { port, stop: pooler.kill };
}
