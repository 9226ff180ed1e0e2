import * as z from "zod";
import { hasContentType, jsonReply, parseJson, type Incoming, type Reply } from "../http";
import { scopesInBody, type Behaviour } from "../state/behaviour";
import type { Store } from "../state/store";
import { createPayment } from "./payment";
import { errorReply } from "./replies";

interface Resource {
  anyOfScopes: string[];
  answer(merchantId: string, request: Incoming): Reply;
}

const RESOURCES: Record<string, Resource> = {
  "GET /reporting/v3/reports": { anyOfScopes: ["reporting"], answer: listReports },
  "POST /tss/v2/searches": { anyOfScopes: ["transactions"], answer: searchTransactions },
  "POST /pts/v2/payments": {
    anyOfScopes: ["payments_with_standalone_credit", "payments_without_standalone_credit"],
    answer: createPayment,
  },
};

export function answerSampleApi(store: Store, request: Incoming): Reply {
  const resource = RESOURCES[`${request.method} ${request.url.pathname}`];
  if (!resource) return jsonReply(404, { response: { rmsg: "Resource not found" } });
  if (request.headers.signature || request.headers["v-c-merchant-id"])
    return invalid("Send the bearer token alone");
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

function invalid(message: string): Reply {
  return jsonReply(400, { status: "INVALID_REQUEST", message });
}

const searchSchema = z.object({
  query: z.string().regex(/\w+:\S/),
  save: z.boolean().optional(),
  offset: z.int().min(0).optional(),
  limit: z.int().min(1).optional(),
});

/** Like the real reply, it holds a shopper's details. */
function searchTransactions(merchantId: string, request: Incoming): Reply {
  if (!hasContentType(request, "application/json")) return invalid("The body must be JSON");
  const search = searchSchema.safeParse(parseJson(request.body));
  if (!search.success) return invalid(z.prettifyError(search.error));
  const billTo = { firstName: "Simulated", lastName: "Shopper", email: "shopper@simulator.example" };
  const transactionSummaries = [{ id: "7000000000000000000001", merchantId, orderInformation: { billTo } }];
  return jsonReply(201, { ...search.data, count: 1, totalCount: 1, _embedded: { transactionSummaries } });
}

function listReports(merchantId: string, { url }: Incoming): Reply {
  const missing = ["startTime", "endTime", "timeQueryType"].find((name) => !url.searchParams.get(name));
  if (missing) return invalid(`Missing parameter: ${missing}`);
  const report = { reportName: "Simulated transactions", organizationId: merchantId, status: "COMPLETED" };
  return jsonReply(200, { reportSearchResults: [report] });
}
