import { conditionInfo, isRefusal, knownCode, type ConditionInfo } from "./conditions";

type Explanation = Pick<ConditionInfo, "who" | "title" | "meaning" | "nextStep">;

const EVERYONE_REFUSED: Explanation = {
  who: "admin",
  title: "Cybersource is refusing every merchant",
  meaning:
    "Several merchants in a row were refused and none succeeded, so the cause is probably your settings or an outage. No merchant has been told.",
  nextStep:
    "Check CYBERSOURCE_CLIENT_SECRET first, because Cybersource has no error code for a wrong secret. Then ask Cybersource support about an outage. If these merchants really did lose access, an admin can declare the refusals real.",
};

/** A temporary error that every merchant meets. */
function outage({ title, meaning }: ConditionInfo): Explanation {
  return {
    who: "admin",
    title,
    meaning: `${meaning} Calls are failing for every merchant that Gangway tries.`,
    nextStep:
      "Open Settings, System check, to rule out your own network, and then ask Cybersource support about an outage. Refreshes resume as soon as a retry succeeds.",
  };
}

const FAILS_ALONE: Omit<Explanation, "title"> = {
  who: "cybersource",
  meaning:
    "This error normally concerns the partner account, but only this merchant has met it. If it came with the redirect from Cybersource, it is only what the browser reported.",
  nextStep:
    "If other merchants meet it too, an admin should open Settings, System check. Otherwise send Cybersource support the report from the case.",
};

/** What else is known about a failure. */
export interface Circumstances {
  /** It concerns the application that merchants are moving from. */
  previous?: boolean;
  /** Set once it has lasted long enough for a case. */
  lasting?: { othersSucceed: boolean };
}

/** An error that Gangway does not know, and that one merchant keeps getting. It may be how Cybersource says "revoked". */
function lastingUnknownError(code: string, othersSucceed: boolean): Explanation {
  const named = code === "unexpected_reply" ? "the reply's code or reason" : code;
  return {
    who: "admin",
    title: "An error that Gangway does not know",
    meaning: othersSucceed
      ? "Cybersource keeps giving this error for this merchant, while other merchants' calls succeed. It may mean that the grant was revoked."
      : "Cybersource keeps giving this error for this merchant. No other merchant's call has succeeded meanwhile, so it may be a revoked grant or a fault at Cybersource.",
    nextStep: `Ask the merchant whether they revoked access, or send Cybersource support the report from the case. If the error means that the grant is refused, add ${named} to CYBERSOURCE_REFUSAL_CODES and restart. Gangway then asks such merchants to reconnect.`,
  };
}

function ofPreviousApplication({ who, title, meaning, nextStep }: Explanation): Explanation {
  return {
    who,
    title: `Previous application: ${title}`,
    meaning: `${meaning} Merchants on the current application are not affected by this.`,
    nextStep: `${nextStep.replaceAll("CYBERSOURCE_CLIENT_", "CYBERSOURCE_PREVIOUS_CLIENT_")} A merchant that connects again moves to the current application.`,
  };
}

function forEveryMerchant(code: string): Explanation {
  const isOutage = ["server_error", "cybersource_unreachable", "unexpected_reply"].includes(knownCode(code));
  if (isOutage) return outage(conditionInfo(code));
  return isRefusal(code) ? EVERYONE_REFUSED : conditionInfo(code);
}

/**
 * Explains a code to staff. The explanation differs when a refusal or an outage affects every merchant, or when a partner
 * error or an unknown one affects only one.
 */
export function explain(
  code: string,
  scope: "merchant" | "partner",
  { previous, lasting }: Circumstances = {},
): Explanation {
  if (scope === "partner")
    return previous ? ofPreviousApplication(forEveryMerchant(code)) : forEveryMerchant(code);
  if (lasting && knownCode(code) === "unexpected_reply")
    return lastingUnknownError(code, lasting.othersSucceed);
  const info = conditionInfo(code);
  return info.class === "partner" ? { ...info, ...FAILS_ALONE } : info;
}
