/**
 * What a failure concerns:
 * - merchant: the merchant's Cybersource account.
 * - partner: the partner's account or settings.
 * - grant: this consent only.
 * - temporary: a fault that clears without action.
 * - visit: this link or browser only.
 */
export type FaultClass = "merchant" | "partner" | "grant" | "temporary" | "visit";

export type WhoActs = "merchant" | "admin" | "cybersource" | "support" | "nobody";

export const WHO_LABELS: Record<WhoActs, string> = {
  merchant: "The merchant",
  admin: "An admin of this installation",
  cybersource: "Cybersource support",
  support: "Support, with the merchant",
  nobody: "Nobody yet",
};

export interface MerchantWords {
  title: string;
  body: string;
}

export interface ConditionInfo {
  class: FaultClass;
  who: WhoActs;
  title: string;
  meaning: string;
  nextStep: string;
  /** `{partner}` stands for the partner's name. */
  merchant: MerchantWords;
}

const OUR_SIDE = "Nothing is wrong with your account. {partner} has been told; please try again later.";

const CYBERSOURCE_TROUBLE = {
  title: "Cybersource had a problem",
  body: "Nothing is wrong with your account. Please try again in a few minutes.",
};

/** The codes that Cybersource sends. */
const PROVIDER_CONDITIONS = {
  merchant_not_active: {
    class: "merchant",
    who: "merchant",
    title: "Merchant account is not active",
    meaning: "Cybersource says that this merchant's account is inactive.",
    nextStep:
      "Ask the merchant to have Cybersource or their bank reactivate the account. A connected merchant then recovers automatically. One who was still connecting can use the same link.",
    merchant: {
      title: "Your Cybersource account is not active",
      body: "Ask Cybersource or your bank to reactivate your account, then try again.",
    },
  },
  client_not_active: {
    class: "partner",
    who: "cybersource",
    title: "Partner account is not active",
    meaning: "Cybersource has made the partner account inactive, so it issues no tokens for any merchant.",
    nextStep:
      "Send the report to Cybersource support and ask them to reactivate the partner account. Connected merchants then recover automatically.",
    merchant: { title: "{partner} cannot accept connections right now", body: OUR_SIDE },
  },
  invalid_client: {
    class: "partner",
    who: "admin",
    title: "Client ID or secret refused",
    meaning: "Cybersource does not accept this installation's client ID and secret.",
    nextStep:
      "Compare CYBERSOURCE_CLIENT_ID and CYBERSOURCE_CLIENT_SECRET with the Business Center, correct them and restart.",
    merchant: { title: "Cybersource could not verify {partner}", body: OUR_SIDE },
  },
  client_not_found: {
    class: "partner",
    who: "admin",
    title: "Client ID not found",
    meaning:
      "Cybersource has no application with this client ID. Test and production have separate client IDs.",
    nextStep: "Check CYBERSOURCE_CLIENT_ID and CYBERSOURCE_ENVIRONMENT, correct them and restart.",
    merchant: { title: "Cybersource could not find {partner}", body: OUR_SIDE },
  },
  invalid_client_type: {
    class: "partner",
    who: "cybersource",
    title: "Application has the wrong type",
    meaning: "The application is not registered as a confidential client.",
    nextStep: "Ask Cybersource support to register the application as confidential.",
    merchant: { title: "{partner} is not set up correctly at Cybersource", body: OUR_SIDE },
  },
  unauthorized_client: {
    class: "partner",
    who: "cybersource",
    title: "Application may not ask for access",
    meaning: "Cybersource does not let this application request an authorization.",
    nextStep: "Ask Cybersource support to enable OAuth for the partner account.",
    merchant: { title: "{partner} cannot ask for access yet", body: OUR_SIDE },
  },
  invalid_redirect_uri: {
    class: "partner",
    who: "admin",
    title: "Redirect URL refused",
    meaning: "The redirect URL differs from the one registered at Cybersource.",
    nextStep: "Register the exact URL shown under Settings, System check, or correct APP_URL.",
    merchant: { title: "Cybersource could not send you back to {partner}", body: OUR_SIDE },
  },
  invalid_scope: {
    class: "partner",
    who: "admin",
    title: "Registered permissions refused",
    meaning: "Cybersource does not accept a permission that is registered for the application.",
    nextStep: "Review the application's permissions in the Business Center, under Authorized Applications.",
    merchant: { title: "A permission that {partner} needs is not available", body: OUR_SIDE },
  },
  access_denied: {
    class: "grant",
    who: "merchant",
    title: "Access refused",
    meaning: "The merchant or Cybersource refused this grant. The merchant may have revoked it.",
    nextStep: "Send a link, and ask an Account Owner or Administrator to allow access.",
    merchant: {
      title: "Access was refused",
      body: "Try again, and have an Account Owner or Administrator sign in and choose Allow.",
    },
  },
  invalid_request: {
    class: "grant",
    who: "merchant",
    title: "Request refused",
    meaning:
      "Cybersource rejected the request as invalid. The cause may be a used authorization code or a revoked grant.",
    nextStep:
      "Send a link and ask the merchant to connect again. If it repeats, send Cybersource the report.",
    merchant: {
      title: "Cybersource could not accept the request",
      body: "Please try again from the start. It takes about a minute.",
    },
  },
  invalid_grant: {
    class: "grant",
    who: "merchant",
    title: "Grant no longer valid",
    meaning:
      "The merchant revoked access in the Business Center, or the authorization code or refresh token expired.",
    nextStep: "Send a link and ask the merchant to connect again.",
    merchant: {
      title: "Your approval is no longer valid",
      body: "Please approve the connection again. It takes about a minute.",
    },
  },
  server_error: {
    class: "temporary",
    who: "nobody",
    title: "Fault at Cybersource",
    meaning: "Cybersource reported an internal error.",
    nextStep:
      "Gangway retries connected merchants automatically. A merchant who was still connecting can use the same link. If it lasts, send Cybersource the report.",
    merchant: CYBERSOURCE_TROUBLE,
  },
} satisfies Record<string, ConditionInfo>;

/** The codes for failures that Gangway detects itself. */
const OWN_CONDITIONS = {
  cybersource_unreachable: {
    class: "temporary",
    who: "nobody",
    title: "Cybersource unreachable",
    meaning: "The connection to Cybersource failed, or no answer came in time.",
    nextStep:
      "Gangway retries connected merchants automatically. A merchant who was still connecting can use the same link. If it lasts, an admin should open Settings, System check.",
    merchant: {
      title: "We could not reach Cybersource",
      body: "Nothing is wrong with your account. Please try again in a few minutes.",
    },
  },
  unexpected_reply: {
    class: "temporary",
    who: "nobody",
    title: "Unexpected reply from Cybersource",
    meaning: "The reply contained neither tokens nor a documented error code.",
    nextStep:
      "Gangway retries connected merchants automatically. A merchant who was still connecting can use the same link. If it lasts, send Cybersource the report.",
    merchant: {
      title: "Cybersource gave an unexpected answer",
      body: "Please try again in a few minutes. If it happens again, contact {partner}.",
    },
  },
  refusal_in_doubt: {
    class: "temporary",
    who: "nobody",
    title: "Refusal not confirmed",
    meaning:
      "Cybersource refused a call, and no other merchant's call has succeeded since. The fault may not be this merchant's.",
    nextStep:
      "Gangway retries automatically, and serves the access token while it is valid. Do not ask the merchant to reconnect yet.",
    merchant: CYBERSOURCE_TROUBLE,
  },
  replies_missing: {
    class: "temporary",
    who: "admin",
    title: "Replies from Cybersource are going missing",
    meaning:
      "Several calls in a row were sent and got no answer from Cybersource. Each such call can use up a merchant's refresh token.",
    nextStep:
      "Open Settings, System check, because a refused client certificate can also cause this. Then check any proxy or firewall between Gangway and Cybersource. The longer this lasts, the less often Gangway risks a retry, so have an admin choose Check now once the cause is fixed.",
    merchant: CYBERSOURCE_TROUBLE,
  },
  token_rejected: {
    class: "temporary",
    who: "admin",
    title: "New tokens are being rejected",
    meaning:
      "Your backend has reported several new tokens in a row as rejected by Cybersource, so Gangway now waits between refreshes.",
    nextStep:
      "Check that the backend calls the right Cybersource host with the client certificate, and that the merchant granted the scope for the call. This clears after ten minutes without a rejection.",
    merchant: CYBERSOURCE_TROUBLE,
  },
  certificate_rejected: {
    class: "partner",
    who: "admin",
    title: "Client certificate refused",
    meaning:
      "Cybersource refused this installation's certificate, in the TLS handshake or with its gateway's HTTP 403.",
    nextStep:
      "Open Settings, System check. Renew the certificate, or ask Cybersource to allow-list its common name. A 403 can also come from a firewall that blocks your address.",
    merchant: { title: "{partner} could not open a secure connection", body: OUR_SIDE },
  },
  refresh_interrupted: {
    class: "grant",
    who: "merchant",
    title: "A refresh was interrupted",
    meaning:
      "A crash or a broken connection lost the reply to a refresh, and Cybersource now refuses the old refresh token.",
    nextStep: "Send a link and ask the merchant to connect again. The merchant did nothing wrong.",
    merchant: {
      title: "Your connection needs renewing",
      body: "A technical fault ended the connection. Please approve it again.",
    },
  },
  application_retired: {
    class: "grant",
    who: "merchant",
    title: "Its application was given up",
    meaning:
      "The merchant gave its consent to your previous Cybersource application, which Gangway no longer uses.",
    nextStep: "Send a link and ask the merchant to connect again. The merchant did nothing wrong.",
    merchant: {
      title: "Your connection needs renewing",
      body: "{partner} has changed how it connects to Cybersource. Please approve the connection again.",
    },
  },
  declined: {
    class: "grant",
    who: "support",
    title: "Declined, or not allowed to approve",
    meaning:
      "The person chose Deny, or their Cybersource role cannot allow access. Cybersource reports both in the same way.",
    nextStep: "Ask who signed in. An Account Owner or Administrator can use the same link.",
    merchant: {
      title: "Access was not approved",
      body: "Either Deny was chosen, or the user who signed in is not allowed to approve. An Account Owner or Administrator can try again with the same link.",
    },
  },
  merchant_id_mismatch: {
    class: "grant",
    who: "support",
    title: "A different account consented",
    meaning: "The merchant ID in the token is not the one on this record, so the token is not used.",
    nextStep:
      "Compare the two IDs. Ask the merchant to sign in to the right account, or have an admin correct the record.",
    merchant: {
      title: "That was a different Cybersource account",
      body: "Sign out of Cybersource, then try again with the account that {partner} expects.",
    },
  },
  merchant_id_taken: {
    class: "grant",
    who: "support",
    title: "Account belongs to another record",
    meaning: "The merchant ID in the token belongs to another merchant here, so the token is not used.",
    nextStep: "Delete whichever record is the duplicate, or ask the merchant to use the right account.",
    merchant: {
      title: "This Cybersource account is already in use",
      body: "{partner} already has this account under another merchant record. Try again with another account, or contact {partner}.",
    },
  },
  identity_unconfirmed: {
    class: "grant",
    who: "support",
    title: "The new connection names no account",
    meaning:
      "A token with no merchant ID replaced a connection whose account was confirmed. It works, but it may belong to another account.",
    nextStep:
      "Ask the merchant which Cybersource account they signed in to. Resolve the case if it is the right one; otherwise disconnect and send a new link.",
    merchant: {
      title: "Please confirm your account",
      body: "Please tell {partner} which Cybersource account you have just connected.",
    },
  },
  scope_missing: {
    class: "grant",
    who: "support",
    title: "A permission is missing",
    meaning: "The connection works, but lacks a permission that the partner registered.",
    nextStep:
      "Compare the scopes in Settings with those under Authorized Applications in the Business Center, then send a new link.",
    merchant: {
      title: "A permission is missing",
      body: "Please approve the connection again, so that {partner} has all the permissions it needs.",
    },
  },
  link_expired: {
    class: "visit",
    who: "support",
    title: "Link expired",
    meaning: "The merchant opened a link that had expired.",
    nextStep: "Send a new link.",
    merchant: { title: "This link has expired", body: "Ask {partner} to send you a new one." },
  },
  link_withdrawn: {
    class: "visit",
    who: "support",
    title: "Link withdrawn",
    meaning: "The merchant opened a link that was withdrawn or replaced.",
    nextStep: "Point the merchant to the newest link, or send a new one.",
    merchant: {
      title: "This link was withdrawn",
      body: "Look for a newer message from {partner}, or ask them for a new link.",
    },
  },
  link_used: {
    class: "visit",
    who: "nobody",
    title: "Link already used",
    meaning: "Somebody opened a link that had already been used to connect.",
    nextStep: "No action is needed. If the merchant must connect again, send a new link.",
    merchant: {
      title: "This link has already been used",
      body: "An account was connected with it. To connect again, ask {partner} for a new link.",
    },
  },
  link_unknown: {
    class: "visit",
    who: "support",
    title: "Unknown link",
    meaning: "The link was incomplete, or its merchant was deleted.",
    nextStep: "Find the merchant by name and send a new link.",
    merchant: {
      title: "We do not recognise this link",
      body: "Check that you copied all of it, or ask {partner} for a new one.",
    },
  },
  other_browser: {
    class: "visit",
    who: "merchant",
    title: "Returned in another browser",
    meaning: "The merchant started in one browser and came back in another, or blocks cookies.",
    nextStep: "Ask the merchant to open the same link and finish in one browser, with cookies allowed.",
    merchant: {
      title: "Please start again in one browser",
      body: "You began in a different browser or app. Open your link from {partner} again here, with cookies allowed, and finish without switching.",
    },
  },
  attempt_expired: {
    class: "visit",
    who: "merchant",
    title: "Attempt timed out",
    meaning: "The merchant came back from Cybersource more than an hour after starting.",
    nextStep: "Ask the merchant to open the same link again.",
    merchant: {
      title: "This attempt has timed out",
      body: "Open your link from {partner} again to start afresh.",
    },
  },
  attempt_answered: {
    class: "visit",
    who: "merchant",
    title: "Second consent on one attempt",
    meaning:
      "After a failure, the merchant went back to Cybersource's page and allowed access again. An attempt takes one answer.",
    nextStep: "Ask the merchant to open the same link again.",
    merchant: {
      title: "Please start again",
      body: "This approval could not be used, because you had gone back to an attempt that had already ended. Start again, and sign in to the account named above.",
    },
  },
  too_many_attempts: {
    class: "visit",
    who: "merchant",
    title: "Too many attempts",
    meaning: "The link was used for more than 60 attempts to connect in one minute.",
    nextStep: "Ask the merchant to wait a minute and use the same link.",
    merchant: { title: "Too many attempts", body: "Wait a minute, then open your link again." },
  },
} satisfies Record<string, ConditionInfo>;

export const CONDITIONS = { ...PROVIDER_CONDITIONS, ...OWN_CONDITIONS };

export type KnownCode = keyof typeof CONDITIONS;

export const PROVIDER_CODES: string[] = Object.keys(PROVIDER_CONDITIONS);

/** Whether the text has the form of an error code, as opposed to a sentence. */
export function isErrorCode(text: string): boolean {
  return /^[\w.-]{1,64}$/.test(text);
}

export function isKnownCode(code: string): code is KnownCode {
  return Object.hasOwn(CONDITIONS, code);
}

/** The key in CONDITIONS for a code. An undocumented code counts as `unexpected_reply`, which is temporary. */
export function knownCode(code: string): KnownCode {
  return isKnownCode(code) ? code : "unexpected_reply";
}

export function conditionInfo(code: string): ConditionInfo {
  return CONDITIONS[knownCode(code)];
}

/** Whether the code is a refusal: an error from Cybersource about one merchant's grant or account. */
export function isRefusal(code: string): boolean {
  return PROVIDER_CODES.includes(code) && ["grant", "merchant"].includes(conditionInfo(code).class);
}
