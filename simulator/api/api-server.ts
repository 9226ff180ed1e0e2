import { createServer, type Server } from "node:https";
import type { TLSSocket } from "node:tls";
import { toListener } from "../http";
import type { Behaviour } from "../state/behaviour";
import type { Simulation } from "../state/simulation";
import { answerSampleApi } from "./sample-api";
import { answerTokenRequest } from "./token-endpoint";

const TOKEN_PATH = "/oauth2/v3/token";
const CLIENT_AUTH_OID = "1.3.6.1.5.5.7.3.2";

export function createApiServer(simulation: Simulation): Server {
  const { authority, server: own } = simulation.identity;
  const server = createServer(
    {
      cert: own.certPem,
      key: own.keyPem,
      ca: authority.certPem,
      requestCert: true,
      rejectUnauthorized: true,
    },
    toListener(async (request, response) => {
      // A request that arrived with the handshake is still parsed after its connection has been refused.
      if (response.req.socket.destroyed) return null;
      if (request.url.pathname === TOKEN_PATH) return answerTokenRequest(simulation, request, response);
      return answerSampleApi(simulation.store, request);
    }),
  );
  // Closing idle connections races with their reuse, which would add resets that nobody asked for.
  server.keepAliveTimeout = 0;
  server.on("secureConnection", (socket) => admit(simulation, socket));
  return server;
}

export function dropRefusedConnections({ partnerSockets, store }: Simulation): void {
  for (const socket of partnerSockets) {
    if (!isAllowed(store.behaviour, socket)) socket.destroy();
  }
}

function admit({ partnerSockets, store }: Simulation, socket: TLSSocket): void {
  partnerSockets.add(socket);
  socket.once("close", () => partnerSockets.delete(socket));
  if (!isAllowed(store.behaviour, socket)) socket.destroy();
}

function isAllowed(behaviour: Behaviour, socket: TLSSocket): boolean {
  if (!behaviour.certificateAllowed || socket.destroyed) return false;
  const { subject, ext_key_usage: usages } = socket.getPeerCertificate();
  // OpenSSL accepts a certificate that lists no usages at all; Cybersource asks for clientAuth.
  if (!usages?.includes(CLIENT_AUTH_OID)) return false;
  return behaviour.allowedCommonNames.some((name) => name === subject?.CN);
}
