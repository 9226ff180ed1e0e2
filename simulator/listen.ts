import { once } from "node:events";
import type { AddressInfo, Server, Socket } from "node:net";

export interface Listener {
  port: number;
  close: () => Promise<void>;
}

/** If the preferred port is taken, any other serves, unless it `isFixed`. */
export async function listenOnLoopback(
  server: Server,
  preferredPort = 0,
  isFixed = false,
): Promise<Listener> {
  // closeAllConnections() misses sockets that are still in their TLS handshake.
  const sockets = new Set<Socket>();
  server.on("connection", (socket) => {
    sockets.add(socket);
    socket.once("close", () => sockets.delete(socket));
  });
  await bind(server, preferredPort).catch((cause: NodeJS.ErrnoException) => {
    if (isFixed)
      throw new Error(
        `The simulator cannot listen on port ${preferredPort} (${cause.code}). Choose another --port.`,
        { cause },
      );
    return bind(server, 0);
  });
  return {
    port: (server.address() as AddressInfo).port,
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        for (const socket of sockets) socket.destroy();
      }),
  };
}

async function bind(server: Server, port: number): Promise<void> {
  await once(server.listen(port, "127.0.0.1"), "listening");
}
