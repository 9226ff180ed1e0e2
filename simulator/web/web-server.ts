import { createServer, type Server } from "node:http";
import { jsonReply, parseJson, toListener, type Incoming, type Reply } from "../http";
import type { Simulation } from "../state/simulation";
import { isCommandName, runCommand } from "./commands";
import { answerConsent, AUTHORIZE_PATH } from "./consent";
import { answerControlForm } from "./control-forms";
import { controlPage } from "./control-page";

const LOOPBACK_HOST = /^(127\.0\.0\.1|localhost|\[::1\])(:\d+)?$/i;

export function createWebServer(simulation: Simulation): Server {
  return createServer(
    toListener(async (request, response) => {
      // A restart keeps the port, and a client's pooled connection to the old server would fail its next call.
      response.setHeader("connection", "close");
      return refuseOutsiders(request) ?? route(simulation, request);
    }),
  );
}

/** There is no sign-in, so other sites must be kept from driving it by form post or DNS rebinding. */
function refuseOutsiders({ method, headers }: Incoming): Reply | null {
  if (!LOOPBACK_HOST.test(headers.host ?? "")) return jsonReply(403, { error: "Use a loopback address" });
  const foreignOrigin = headers.origin !== undefined && headers.origin !== `http://${headers.host}`;
  const foreignSite = ["cross-site", "same-site"].includes(String(headers["sec-fetch-site"]));
  if (method === "GET" || !(foreignOrigin || foreignSite)) return null;
  return jsonReply(403, { error: "Cross-origin posts are refused" });
}

async function route(simulation: Simulation, request: Incoming): Promise<Reply> {
  const { pathname, searchParams } = request.url;
  switch (`${request.method} ${pathname}`) {
    case `GET ${AUTHORIZE_PATH}`:
    case `POST ${AUTHORIZE_PATH}`:
      return answerConsent(simulation, request);
    case "GET /":
      return controlPage(simulation, { done: searchParams.has("done") });
    case "POST /":
      return answerControlForm(simulation, request);
    case "GET /control/calls":
      return jsonReply(200, simulation.calls.list(searchParams.get("merchantId") ?? undefined));
    case "GET /control/stats":
      return jsonReply(200, simulation.calls.stats);
    case "GET /control/behaviour":
      return jsonReply(200, simulation.store.behaviour);
    case "GET /control/applications":
      return jsonReply(200, simulation.applications);
    case "GET /control/instance":
      return jsonReply(200, simulation.instanceId);
    default:
      return answerCommand(simulation, request);
  }
}

async function answerCommand(simulation: Simulation, request: Incoming): Promise<Reply> {
  const name = /^\/control\/(.+)$/.exec(request.url.pathname)?.[1] ?? "";
  if (request.method !== "POST" || !isCommandName(name)) return jsonReply(404, { error: "Not found" });
  return jsonReply(200, (await runCommand(simulation, name, parseJson(request.body))) ?? {});
}
