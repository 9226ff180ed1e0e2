import { conditionInfo } from "./conditions";
import { explain } from "./explain";

export type NextStep =
  "newLink" | "mailLink" | "copyLink" | "message" | "report" | "check" | "test" | "resolve";

export interface Situation {
  /** The condition or case to be dealt with, if any. */
  code?: string;
  scope?: "merchant" | "partner";
  hasTokens: boolean;
  hasLink: boolean;
  canMail: boolean;
  /** Whether the merchant has been told since the problem began. */
  told: boolean;
}

function linkStep({ hasLink, canMail, told }: Situation): NextStep {
  if (!hasLink) return "newLink";
  return canMail && !told ? "mailLink" : "copyLink";
}

/** What staff should do next for a merchant, given what has been done already. */
export function nextStep(situation: Situation): NextStep {
  const { code, scope = "merchant", hasTokens, told } = situation;
  const tryAgain = hasTokens ? "check" : linkStep(situation);
  if (!code) return hasTokens && !situation.hasLink ? "test" : linkStep(situation);
  if (code === "identity_unconfirmed") return told ? "resolve" : "message";
  if (explain(code, scope).who === "cybersource") return "report";
  const fault = conditionInfo(code).class;
  if (fault === "merchant") return told ? tryAgain : "message";
  return fault === "grant" || fault === "visit" ? linkStep(situation) : tryAgain;
}
