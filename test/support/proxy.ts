import { once } from "node:events";
import { createServer, request } from "node:http";
import { connect, type Socket } from "node:net";
import { freePort } from "./processes";

/** An outbound proxy that wants a password, and passes on to loopback only. It may reset a tunnel that was idle. */
export async function outboundProxy({ forgetsAfterMs = Infinity } = {}) {
  const port = await freePort();
  const seen: string[] = [];
  const tunnels = new Set<Socket>();
  const admits = ({ headers }) => headers["proxy-authorization"] === `Basic ${btoa("gangway:p@ss/50%")}`;
  const server = createServer((incoming, response) => {
    const target = new URL(incoming.url!);
    if (!admits(incoming) || target.hostname !== "127.0.0.1") return response.writeHead(407).end();
    seen.push(`${incoming.method} ${target.host}${target.pathname}`);
    const { method, headers } = incoming;
    const onward = request(target, { method, headers }, (reply) =>
      reply.pipe(response.writeHead(reply.statusCode!, reply.headers)),
    );
    incoming.pipe(onward.on("error", () => response.destroy()));
  });
  server.on("connect", (incoming, client) => {
    const [host, targetPort] = incoming.url!.split(":");
    client.on("error", () => {});
    if (!admits(incoming) || host !== "127.0.0.1") return void client.end("HTTP/1.1 407 Who are you\r\n\r\n");
    seen.push(`CONNECT ${incoming.url}`);
    const onward = connect(Number(targetPort), host, () => client.write("HTTP/1.1 200 OK\r\n\r\n"));
    let usedAt = Date.now();
    tunnels.add(client as Socket);
    client
      .on("close", () => tunnels.delete(client as Socket))
      .on("data", (data) => {
        if (Date.now() - usedAt > forgetsAfterMs) return (client as Socket).resetAndDestroy();
        usedAt = Date.now();
        onward.write(data);
      });
    client.on("end", () => onward.end());
    onward.on("error", () => client.destroy()).pipe(client);
  });
  await once(server.listen(port, "127.0.0.1"), "listening");
  return {
    url: `http://gangway:p@ss/50%@127.0.0.1:${port}`,
    port,
    seen,
    tunnels,
    close: () => server.close().closeAllConnections(),
  };
}
