import { randomInt } from "node:crypto";
import { jsonReply, parseJson, type Incoming, type Reply } from "../http";
import { scopesInBody, type Behaviour } from "../state/behaviour";
import type { Store } from "../state/store";
import { errorReply } from "./replies";

interface Resource {
  anyOfScopes: string[];
  answer(merchantId: string, request: Incoming): Reply;
}

const RESOURCES: Record<string, Resource> = {
  "GET /reporting/v3/reports": { anyOfScopes: ["reporting"], answer: listReports },
  "POST /pts/v2/payments": {
    anyOfScopes: ["payments_with_standalone_credit", "payments_without_standalone_credit"],
    answer: createPayment,
  },
};

export function answerSampleApi(store: Store, request: Incoming): Reply {
  const resource = RESOURCES[`${request.method} ${request.url.pathname}`];
  if (!resource) return jsonReply(404, { response: { rmsg: "Resource not found" } });
  const token = /^Bearer (\S+)$/i.exec(request.headers.authorization ?? "")?.[1];
  const access = store.credential("access", token ?? "");
  if (!access || store.isRevoked(access)) return unauthorized("The token is missing, unknown or revoked");
  if (Date.now() >= access.expiresAt) return unauthorized("The token has expired", "ACCESS_TOKEN_EXPIRED");
  if (!store.behaviour.partnerActive) return unauthorized("The partner account is not active");
  if (!store.merchant(access.merchantId).active) return unauthorized("The merchant is not active");
  if (!isInScope(store.behaviour, resource)) return unauthorized("The token lacks the scope");
  return resource.answer(access.merchantId, request);
}

function isInScope(behaviour: Behaviour, { anyOfScopes }: Resource): boolean {
  if (behaviour.enforcedScopes === "none") return true;
  const granted = behaviour.enforcedScopes === "body" ? scopesInBody(behaviour) : behaviour.scopes;
  return anyOfScopes.some((scope) => granted.includes(scope));
}

function unauthorized(description: string, code = "UNAUTHORIZED_PARTNER"): Reply {
  return errorReply(401, "nested", { code, description });
}

function listReports(merchantId: string): Reply {
  const report = { reportName: "Simulated transactions", organizationId: merchantId, status: "COMPLETED" };
  return jsonReply(200, { reportSearchResults: [report] });
}

function createPayment(merchantId: string, request: Incoming): Reply {
  if (request.body && parseJson(request.body) === undefined) {
    return jsonReply(400, { status: "INVALID_REQUEST", message: "The body is not JSON" });
  }
  const id = `${Date.now()}${randomInt(100_000_000, 1_000_000_000)}`;
  return jsonReply(201, { id, status: "AUTHORIZED", merchantId });
}
