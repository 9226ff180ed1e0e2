/** What nodemailer says of a failure. */
export interface SmtpError {
  code?: string;
  responseCode?: number;
  response?: string;
  command?: string;
}

/** Only a fault of the `recipient` or the `message` is held against a merchant. The others concern every mail. */
export type MailFault = "recipient" | "message" | "rate" | "sender";

interface Refusal {
  /** The three-digit code, or 0 if the server gave none. */
  status: number;
  /** The enhanced code of RFC 3463, such as 5.1.1. */
  detail: string;
  words: string;
  command: string;
  code: string;
}

function refusalOf({ code = "", responseCode = 0, response = "", command = "" }: SmtpError): Refusal {
  const [detail = ""] = /\b[45]\.\d{1,3}\.\d{1,3}\b/.exec(response) ?? [];
  // An address such as quota@example.com is not the server's own word.
  return { status: responseCode, detail, words: response.replace(/\S+@\S+/g, ""), command, code };
}

const QUOTA = /daily|sending (quota|limit)|submissionquota/i;

/** Servers agree on few codes, so their words count too. The first rule that applies decides. */
const RULES: { when: (refusal: Refusal) => boolean; then: MailFault }[] = [
  // The mail could not be prepared, and no server was asked.
  { when: ({ code }) => code === "", then: "message" },
  {
    when: ({ status, code }) => status === 0 && (code === "EENVELOPE" || code === "EMESSAGE"),
    then: "message",
  },
  { when: ({ status, code }) => status === 0 || code === "EAUTH" || code === "ETLS", then: "sender" },
  // No such mailbox or domain, or a mailbox that is closed or full.
  {
    when: ({ command, detail }) => command === "RCPT TO" && /^.\.(1\.([1-36]|10)|2\.[12])$/.test(detail),
    then: "recipient",
  },
  { when: ({ status, detail }) => status === 552 || /^5\.(6\.\d+|3\.4)$/.test(detail), then: "message" },
  { when: ({ words }) => QUOTA.test(words), then: "sender" },
  {
    when: ({ status, words, command }) =>
      status < 500 &&
      (command !== "RCPT TO" || status === 421 || /\brate|too many|throttl|slow down/i.test(words)),
    then: "rate",
  },
  {
    when: ({ command, status, words }) =>
      command === "RCPT TO" &&
      status !== 530 &&
      status !== 454 &&
      !/relay|authenticat|sender|client host/i.test(words),
    then: "recipient",
  },
];

export function mailFaultOf(error: SmtpError): MailFault {
  const refusal = refusalOf(error);
  return RULES.find(({ when }) => when(refusal))?.then ?? "sender";
}

/** Whether what looks like a fault of the sender could also be a dislike of one recipient or text. */
export function mayConcernOneMail(error: SmtpError): boolean {
  const { command, words } = refusalOf(error);
  return (
    (command === "RCPT TO" || command === "DATA") && !QUOTA.test(words) && !/throttl|\brate/i.test(words)
  );
}

/** Only the codes are kept, because a mail server's words often contain the recipient's address. */
export function describeMailFault(error: SmtpError): string {
  const { status, detail, code } = refusalOf(error);
  const answer = [status, detail].filter(Boolean).join(" ");
  if (code === "EAUTH") return `The mail server refused the login in SMTP_URL${answer && ` (${answer})`}.`;
  if (status) return `The mail server answered ${answer}.`;
  return mailFaultOf(error) === "sender"
    ? `The mail server could not be reached (${code}).`
    : "The mail could not be prepared.";
}
