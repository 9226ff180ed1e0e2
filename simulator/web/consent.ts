import { randomBytes } from "node:crypto";
import * as z from "zod";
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

/** Does what a person would do on the consent page, and returns where that page would send the browser. */
export function consentByControl(simulation: Simulation, input: unknown): { redirectUrl: string } {
  const link = z.url().superRefine((url, context) => {
    const message = URL.canParse(url) && findLinkProblem(simulation, new URL(url).searchParams);
    if (message) context.addIssue({ code: "custom", message });
  });
  const choice = z
    .strictObject({
      authorizeUrl: link,
      merchantId: merchantIdSchema.optional(),
      decision: z.enum(["allow", "deny", "insufficient_privileges", "error"]).default("allow"),
      error: z.string().default(""),
    })
    .refine(({ merchantId, decision }) => merchantId ?? decision !== "allow", "To allow, give a merchantId.");
  const { authorizeUrl, merchantId = "", decision, error } = choice.parse(input);
  const form = new URLSearchParams({ merchant_id: merchantId, decision, error });
  return {
    redirectUrl: String(applyDecision(simulation, form, new URL(authorizeUrl).searchParams).headers.location),
  };
}

function findLinkProblem(simulation: Simulation, query: URLSearchParams): string | null {
  const { redirectUrl } = simulation;
  const problem = findParameterProblem(query, ["sub", "client_id", "redirect_url", "state"]);
  if (problem) return `invalid_request: ${problem}`;
  if (query.get("sub") !== "oauth") return "invalid_request: sub must be oauth";
  if (!findApplication(simulation, query.get("client_id"))) return "client_not_found: No client has this ID";
  const given = query.get("redirect_url") ?? "";
  if (redirectUrl === null)
    return URL.canParse(given) && /^https?:/.test(given) ? null : "invalid_redirect_uri: Not a web address";
  return given === redirectUrl ? null : `invalid_redirect_uri: Expected ${redirectUrl}`;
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
      return returnToPartner(query, { code, state });
    }
    case "deny":
    case "insufficient_privileges":
      return returnToPartner(query, deniedConsent === "bare" ? {} : { error: "access_denied", state });
    case "error":
      return returnToPartner(query, { error: form.get("error") || "server_error", state });
    case "password_expired":
      return passwordExpiredPage();
    default:
      return consentPage(scopes, typedId, "Choose one of the buttons.");
  }
}

function returnToPartner(query: URLSearchParams, parameters: Record<string, string>): Reply {
  const url = new URL(query.get("redirect_url") ?? "");
  for (const [name, value] of Object.entries(parameters)) url.searchParams.set(name, value);
  return redirectReply(url.href);
}
