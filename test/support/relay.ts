import { once } from "node:events";
import { connect, createServer, type Socket } from "node:net";
import { TLSSocket } from "node:tls";
import { freePort, type Env } from "./processes";

/** The URL with another port, and more in its query. */
export function rerouted(databaseUrl: string, port: number | string, query = "") {
  return Object.assign(new URL(databaseUrl), { port: String(port), search: query }).href;
}

/** Stands between Gangway and PostgreSQL on loopback, and fails as networks do. */
export async function databaseRelay(databaseUrl: string, tls?: { cert: string; key: string }) {
  const port = await freePort();
  const links = new Set<{ ends: Socket[]; silent: boolean }>();
  let mode: "pass" | "hang" | "refuse" = "pass";
  const server = createServer(async (plain) => {
    plain.on("error", () => {});
    if (mode === "refuse") return plain.resetAndDestroy();
    // PostgreSQL's clients ask for TLS with one message, which "S" accepts.
    if (tls)
      await once(plain, "data").then(
        () => plain.write("S"),
        () => {},
      );
    const client = tls ? new TLSSocket(plain, { isServer: true, ...tls }) : plain;
    const database = connect(Number(new URL(databaseUrl).port), "127.0.0.1");
    const link = { ends: [client, database], silent: mode === "hang" };
    links.add(link);
    for (const [from, to] of [link.ends, link.ends.toReversed()]) {
      from.setNoDelay().on("error", () => {});
      // A silent link passes on nothing, not even that one end has closed.
      from.on("data", (data) => link.silent || to.write(data)).on("close", () => link.silent || to.destroy());
    }
  });
  await once(server.listen(port, "127.0.0.1"), "listening");
  const silence = () => links.forEach((link) => (link.silent = true));
  const reset = () => links.forEach(({ ends }) => ends.forEach((end) => end.destroy()));
  return {
    url: rerouted(databaseUrl, port),
    /** Open connections go silent for good, and new ones work. */
    failOver: silence,
    hang: () => void ((mode = "hang"), silence()),
    goDown: () => void ((mode = "refuse"), reset()),
    comeBack: () => void (mode = "pass"),
    close: () => void (server.close(), reset()),
  };
}

export type Relay = Awaited<ReturnType<typeof databaseRelay>>;

/** Puts a relay in front of a site's database before its first start. */
export function behindRelay() {
  const relay = {} as Relay;
  const prepare = async ({ env }: { env: Env }) => {
    env.DATABASE_URL = Object.assign(relay, await databaseRelay(env.DATABASE_URL!)).url;
  };
  return { relay, origin: { prepare } };
}
