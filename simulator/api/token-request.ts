import { findParameterProblem, hasContentType, type Incoming } from "../http";
import { grantTypeSchema } from "../state/faults";
import { findApplication, type Simulation } from "../state/simulation";
import type { Credential } from "../state/store";
import type { Refusal } from "./replies";

export interface TokenRequest extends Incoming {
  form: URLSearchParams;
  grantType: string | null;
  clientId: string | null;
  isRefresh: boolean;
  secret: string;
  credential: Credential | undefined;
  clientCorrelationId: string | null;
}

export function readTokenRequest({ store }: Simulation, request: Incoming): TokenRequest {
  const form = new URLSearchParams(request.body);
  const grantType = form.get("grant_type");
  const isRefresh = grantType === "refresh_token";
  const secret = form.get(isRefresh ? "refresh_token" : "code") ?? "";
  const credential = store.credential(isRefresh ? "refresh" : "code", secret);
  const clientCorrelationId = request.headers["v-c-client-correlation-id"]?.toString() || null;
  const clientId = form.get("client_id");
  return { form, grantType, clientId, isRefresh, secret, credential, clientCorrelationId, ...request };
}

/** Everything that can be refused before the grant is looked at. */
export function checkTokenRequest(simulation: Simulation, request: TokenRequest): Refusal | null {
  const problem = findProtocolProblem(simulation, request);
  if (problem) return { code: "invalid_request", description: problem };
  const { store } = simulation;
  const application = findApplication(simulation, request.clientId);
  if (!application) return { code: "client_not_found", description: "No client has this ID" };
  if (request.form.get("client_secret") !== application.clientSecret) {
    return { code: store.behaviour.wrongSecretCode, description: "The client secret is wrong" };
  }
  if (!store.behaviour.partnerActive && store.behaviour.inactivePartner === "error") {
    return { code: "client_not_active", description: "The partner account is not active" };
  }
  return null;
}

function findProtocolProblem({ calls }: Simulation, request: TokenRequest): string | null {
  if (request.method !== "POST") return "Use POST";
  if (request.url.search) return "Parameters belong in the body, not in the URL";
  if (request.headers.authorization) return "Send no Authorization header";
  if (!hasContentType(request, "application/x-www-form-urlencoded")) return "The body must be form-encoded";
  if (request.clientCorrelationId && calls.hasSeen(request.clientCorrelationId))
    return "This v-c-client-correlation-id was used before";
  if (!grantTypeSchema.safeParse(request.grantType).success) return "Missing or unsupported grant_type";
  const secretName = request.isRefresh ? "refresh_token" : "code";
  return findParameterProblem(request.form, ["grant_type", secretName, "client_id", "client_secret"]);
}
