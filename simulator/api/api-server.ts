import { createServer as createHttpsServer } from "node:https";
import { createServer, type Server } from "node:net";
import type { TlsOptions, TLSSocket } from "node:tls";
import { toListener, type Reply } from "../http";
import type { Behaviour } from "../state/behaviour";
import type { Simulation } from "../state/simulation";
import { refuseWithAlert } from "./refuse-with-alert";
import { answerSampleApi } from "./sample-api";
import { answerTokenRequest } from "./token-endpoint";

const TOKEN_PATH = "/oauth2/v3/token";
const CLIENT_AUTH_OID = "1.3.6.1.5.5.7.3.2";

const FORBIDDEN: Reply = {
  status: 403,
  headers: { "content-type": "text/html", connection: "close" },
  body: "<!doctype html><html><head><title>403 Forbidden</title></head><body><h1>Forbidden</h1></body></html>",
};

/** Gives each connection to the server for the TLS version that is configured at that moment. */
export function createApiServer(simulation: Simulation): Server {
  const servers = { "1.2": createServerFor(simulation, "1.2"), "1.3": createServerFor(simulation, "1.3") };
  return createServer({ noDelay: true }, (socket) => {
    const { tlsVersion, certificateAllowed, certificateRefusal } = simulation.store.behaviour;
    if (!certificateAllowed && certificateRefusal === "alert")
      refuseWithAlert(socket, tlsOptionsOf(simulation, tlsVersion));
    else servers[tlsVersion].emit("connection", socket);
  });
}

function tlsOptionsOf({ identity }: Simulation, version: Behaviour["tlsVersion"]): TlsOptions {
  return {
    cert: identity.server.certPem,
    key: identity.server.keyPem,
    ca: identity.authority.certPem,
    requestCert: true,
    rejectUnauthorized: true,
    maxVersion: `TLSv${version}`,
  };
}

function createServerFor(simulation: Simulation, version: Behaviour["tlsVersion"]): Server {
  const { store } = simulation;
  const server = createHttpsServer(
    tlsOptionsOf(simulation, version),
    toListener(async (request, response) => {
      const socket = response.req.socket as TLSSocket;
      // A request that arrived with the handshake is still parsed after its connection has been refused.
      if (socket.destroyed) return null;
      if (store.behaviour.certificateRefusal === "gateway" && !isAllowed(store.behaviour, socket))
        return FORBIDDEN;
      if (request.url.pathname === TOKEN_PATH) return answerTokenRequest(simulation, request, response);
      return answerSampleApi(store, request);
    }),
  );
  // Closing idle connections races with their reuse, which would add resets that nobody asked for.
  server.keepAliveTimeout = 0;
  server.on("secureConnection", (socket) => {
    simulation.partnerSockets.add(socket);
    socket.once("close", () => simulation.partnerSockets.delete(socket));
    dropIfRefused(store.behaviour, socket);
  });
  return server;
}

export function dropRefusedConnections({ partnerSockets, store }: Simulation): void {
  for (const socket of partnerSockets) dropIfRefused(store.behaviour, socket);
}

function dropIfRefused(behaviour: Behaviour, socket: TLSSocket): void {
  if (behaviour.certificateRefusal !== "gateway" && !isAllowed(behaviour, socket)) socket.destroy();
}

function isAllowed(behaviour: Behaviour, socket: TLSSocket): boolean {
  if (!behaviour.certificateAllowed || socket.destroyed) return false;
  const { subject, ext_key_usage: usages } = socket.getPeerCertificate();
  // OpenSSL accepts a certificate that lists no usages at all; Cybersource asks for clientAuth.
  if (!usages?.includes(CLIENT_AUTH_OID)) return false;
  return behaviour.allowedCommonNames.some((name) => name === subject?.CN);
}
