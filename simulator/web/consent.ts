import { randomBytes } from "node:crypto";
import { issueCode } from "../api/grants";
import { findParameterProblem, redirectReply, type Incoming, type Reply } from "../http";
import { merchantIdSchema } from "../state/behaviour";
import { findApplication, type Simulation } from "../state/simulation";
import { consentPage, invalidLinkPage, passwordExpiredPage } from "./consent-page";

export const AUTHORIZE_PATH = "/ebc2/oauth/authorize";

export function answerConsent(simulation: Simulation, request: Incoming): Reply {
  const query = request.url.searchParams;
  const problem = findLinkProblem(simulation, query);
  if (problem) return invalidLinkPage(problem);
  if (request.method === "POST") {
    return applyDecision(simulation, new URLSearchParams(request.body), query);
  }
  return consentPage(simulation.store.behaviour.scopes, `merchant_${randomBytes(4).toString("hex")}`);
}

function findLinkProblem(simulation: Simulation, query: URLSearchParams): string | null {
  const { redirectUrl } = simulation;
  const problem = findParameterProblem(query, ["sub", "client_id", "redirect_url", "state"]);
  if (problem) return `invalid_request: ${problem}`;
  if (query.get("sub") !== "oauth") return "invalid_request: sub must be oauth";
  if (!findApplication(simulation, query.get("client_id"))) return "client_not_found: No client has this ID";
  if (query.get("redirect_url") !== redirectUrl) return `invalid_redirect_uri: Expected ${redirectUrl}`;
  return null;
}

function applyDecision(simulation: Simulation, form: URLSearchParams, query: URLSearchParams): Reply {
  const state = query.get("state") ?? "";
  const { scopes, deniedConsent } = simulation.store.behaviour;
  const typedId = form.get("merchant_id") ?? "";
  switch (form.get("decision")) {
    case "allow": {
      const merchantId = merchantIdSchema.safeParse(typedId).data;
      if (!merchantId) return consentPage(scopes, typedId, "Enter a merchant ID of 1 to 100 characters.");
      const code = issueCode(simulation, merchantId, query.get("client_id") ?? undefined);
      return returnToPartner(simulation, { code, state });
    }
    case "deny":
    case "insufficient_privileges":
      return returnToPartner(simulation, deniedConsent === "bare" ? {} : { error: "access_denied", state });
    case "error":
      return returnToPartner(simulation, { error: form.get("error") || "server_error", state });
    case "password_expired":
      return passwordExpiredPage();
    default:
      return consentPage(scopes, typedId, "Choose one of the buttons.");
  }
}

function returnToPartner({ redirectUrl }: Simulation, parameters: Record<string, string>): Reply {
  const url = new URL(redirectUrl);
  for (const [name, value] of Object.entries(parameters)) url.searchParams.set(name, value);
  return redirectReply(url.href);
}
