import { CONDITIONS, type KnownCode, type MerchantWords } from "../conditions";
import { SCOPE_WORDS } from "../scopes";

const failures = Object.fromEntries(Object.entries(CONDITIONS).map(([code, info]) => [code, info.merchant]));

export const en = {
  invitation: {
    title: "Connect your Cybersource account to {partner}",
    intro: "{partner} asks for access to the Cybersource account of {merchant}.",
    stepsTitle: "What will happen",
    steps: [
      "You sign in at Cybersource. {partner} never sees your password.",
      "You review the permissions and choose Allow.",
    ],
    lastStep: "You come back here. It takes about a minute.",
    who: "An Account Owner or Account Administrator must sign in. If that is not you, forward this link.",
    permissions: "{partner} will be able to",
    button: "Continue to Cybersource",
    password: "If Cybersource asks you to change your password, open this link again afterwards.",
    more: "{partner} needs more permissions for this account. Your connection keeps working until you approve them.",
    renew:
      "{partner} needs you to approve its access to this account again, so that it does not end. Your connection keeps working meanwhile.",
    morePermissions: "What is new",
    /** For a connect session, whose link is too short-lived to keep or forward. */
    inApp: {
      lastStep: "You return to {partner}. It takes about a minute.",
      who: "An Account Owner or Account Administrator must sign in.",
      password: "If Cybersource asks you to change your password, start again from {partner} afterwards.",
    },
  },
  connected: {
    title: "Your account is connected",
    body: "{merchant} is now connected to {partner}. You can close this page.",
    permissions: "{partner} can now",
    manage: "See or end this connection",
  },
  finishing: {
    title: "Finishing your connection",
    body: "We have your approval and are confirming it with Cybersource. This page updates by itself.",
    slow: "Cybersource is not answering yet. We keep trying for ten minutes, even if you close this page.",
    button: "Check again",
  },
  manage: {
    title: "Your connection to {partner}",
    status: "Status",
    since: "Connected on",
    working: "Connected",
    attention: "Needs attention",
    disconnect: "Disconnect",
    warning: "{partner} will no longer be able to act for you, and payments that it handles will stop.",
    confirm: "I understand, and want to disconnect",
    revoke:
      "Disconnecting erases {partner}'s copy of your access. To revoke it at Cybersource too, use the Business Center.",
    goneTitle: "Your account is disconnected",
    goneBody: "To connect again, ask {partner} for a new link.",
    stopped: "Not working",
    refused:
      "Cybersource no longer accepts this connection, so {partner} cannot act for you. Connecting again takes about a minute.",
  },
  link: {
    forward: "Not the right person? Send this link to an Account Owner or Account Administrator:",
    forwardByMail: "Forward it by email",
    send: "Send me a new link",
    sendHint: "We can email a new link to the address that {partner} has for this account.",
    sentTitle: "Check your inbox",
    sentBody:
      "A link is on its way to the address that {partner} has for this account. It can take a few minutes, so also look in your spam folder.",
    limitedBody:
      "A link was sent a short while ago, so we did not send another. Look in your inbox and spam folder, or contact {partner}.",
    statusHint:
      "We can email a link with which you can see or end this connection to the address that {partner} has for it.",
    undeliverableTitle: "We could not email you",
    undeliverableBody:
      "The mail server refused the address that {partner} has for this account. Contact {partner}, so that they can correct it.",
    whichAccount:
      "You had begun to connect several accounts in this browser, so we cannot tell which one this was about. Choose the one to try again.",
    doneTitle: "You are connected",
    doneBody: "This account is connected to {partner}. There is nothing more to do.",
    reconnect: "Connect again",
  },
  common: {
    back: "Back to {partner}",
    tryAgain: "Try again",
    reference: "Reference",
    quote: "If you contact support, quote this reference.",
    help: "Need help?",
    contact: "Contact {partner}.",
    simulator: "Simulator: no real account is involved.",
    errorTitle: "Something went wrong on our side",
    errorBody: "Reload this page in a moment. Nothing has been lost.",
    account: "Account",
    merchantId: "Merchant ID",
  },
  mail: {
    greeting: "Hello {merchant},",
    invitationSubject: "Connect your Cybersource account to {partner}",
    reminderSubject: "Reminder: connect your Cybersource account to {partner}",
    requestedSubject: "Your new link to connect to {partner}",
    reconnectSubject: "Please reconnect your Cybersource account to {partner}",
    reconnectIntro:
      "{partner} can no longer reach your Cybersource account, so payments that it handles may fail. If you did not end the connection on purpose, please connect again.",
    button: "Connect your account",
    manageSubject: "Your Cybersource connection to {partner}",
    manageIntro: "With this link you can see what {partner} may do for you, and disconnect.",
    manageButton: "See your connection",
    expires: "This link works until {date}.",
    manyGreeting: "Hello,",
    manyIntro:
      "{partner} asks for access to these {count} Cybersource accounts. Open each link, and sign in to the account that it names.",
    manyButton: "Connect",
    manyExpire: "These links work until at least {date}.",
    permissionsSubject: "{partner} needs more permissions for your Cybersource account",
    permissionsIntro:
      "{partner} needs permissions that you have not given yet: {permissions}. Your connection keeps working meanwhile.",
    renewalSubject: "Please renew your Cybersource connection to {partner}",
    renewalIntro:
      "{partner} needs you to approve its access again, so that it does not end. Your connection keeps working meanwhile.",
    retrySubject: "Please try again to connect to {partner}",
    retryIntro:
      "A fault that was not yours stopped you from connecting to {partner}. It is over now, so please try again.",
  },
  scopes: SCOPE_WORDS,
  failures: failures as Record<KnownCode, MerchantWords>,
};

export type Messages = typeof en;
