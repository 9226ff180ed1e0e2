import { conditionInfo } from "./conditions";
import { explain } from "./explain";
import type { Group } from "./groups";
import type { MerchantView } from "./merchant";

export type NextStep =
  "newLink" | "mailLink" | "copyLink" | "message" | "report" | "check" | "test" | "resolve";

/** A condition or a case. */
export interface Trouble {
  code: string;
  scope: "merchant" | "partner";
  since: string;
}

/** A merchant's present state. */
export interface Situation extends Pick<MerchantView, "group" | "connectedAt"> {
  link: { emailedAt: Date | null; openedAt: Date | null } | null;
  /** What became of the latest mail with its link. */
  linkMail: { state: string; reason: string | null } | null;
  markedToldAt: Date | null;
  /** When an attempt to connect last failed. */
  failedAt: Date | null;
  canMail: boolean;
  /** AUTOMATIC_MERCHANT_MAIL */
  mailsByItself: boolean;
}

export interface Standing {
  group: Group | null;
  /** When the merchant was mailed a link or told by staff, if that was since its trouble last showed. */
  toldAt: Date | null;
  /** What to do now. Null if there is no trouble, or its usual advice still holds. */
  sentence: string | null;
  /** The command that does it. */
  next: NextStep;
}

const isMailOnItsWay = ({ linkMail }: Situation): boolean =>
  (linkMail?.state === "queued" || linkMail?.state === "waiting") && !linkMail.reason;

/** Words from before the merchant's latest failure did not help. */
function ifNews(at: Date | null | undefined, { failedAt }: Situation, trouble?: Trouble | null): Date | null {
  const since = trouble ? Math.max(Date.parse(trouble.since), Number(failedAt)) : 0;
  return at && at.getTime() >= since ? at : null;
}

function nextStep(situation: Situation, told: boolean, trouble?: Trouble | null): NextStep {
  const { link, canMail, connectedAt, group } = situation;
  const linkStep = !link ? "newLink" : canMail && !told ? "mailLink" : "copyLink";
  if (!trouble) return connectedAt && !link && !group ? "test" : linkStep;
  const { code, scope } = trouble;
  if (code === "identity_unconfirmed") return told ? "resolve" : "message";
  if (explain(code, scope).who === "cybersource") return "report";
  const [fault, tryAgain] = [conditionInfo(code).class, connectedAt ? "check" : linkStep] as const;
  if (fault === "merchant") return told ? tryAgain : "message";
  return fault === "grant" || fault === "visit" ? linkStep : tryAgain;
}

/** What is left to do about a trouble that a link would mend. */
function aboutTheLink(situation: Situation, trouble: Trouble): string | null {
  const { link, linkMail, group, mailsByItself } = situation;
  if (link && linkMail?.reason)
    return `The link has not reached the merchant. ${linkMail.reason} Check the address, then mail the link again.`;
  if (link && isMailOnItsWay(situation)) return "The link is on its way. Wait for the merchant to open it.";
  const mailedAt = ifNews(link?.emailedAt, situation, trouble);
  if (mailedAt)
    return link?.openedAt && link.openedAt > mailedAt
      ? "The merchant opened the link, but has not connected. Ask whether they need help, or an Account Owner to sign in."
      : "The link was mailed. Wait for the merchant to use it, or phone them if it is urgent. This closes by itself once they connect.";
  return group === "must_reconnect" && !mailsByItself
    ? "Gangway has not told the merchant, because AUTOMATIC_MERCHANT_MAIL is false. That is left to your app, which hears of it by webhook. You can also send a link from here."
    : null;
}

/** Where a merchant stands and what comes next, for its present condition or for one of its cases. */
export function standingOf(situation: Situation, trouble?: Trouble | null): Standing {
  const { group, link, markedToldAt } = situation;
  const latest = Number(link?.emailedAt) > Number(markedToldAt) ? link?.emailedAt : markedToldAt;
  const toldAt = ifNews(latest, situation, trouble);
  const next = nextStep(situation, toldAt !== null || isMailOnItsWay(situation), trouble);
  // No link helps an account that is inactive.
  const linkHelps = trouble && conditionInfo(trouble.code).class !== "merchant" && next.endsWith("Link");
  return { group, toldAt, next, sentence: linkHelps ? aboutTheLink(situation, trouble) : null };
}
