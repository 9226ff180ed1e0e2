import { expect, test } from "vitest";
import { describeMailFault, mailFaultOf } from "./mail-faults";

const answer = (command: string, response: string) => ({
  command,
  response,
  responseCode: parseInt(response),
  code: command === "DATA" ? "EMESSAGE" : command.startsWith("AUTH") ? "EAUTH" : "EENVELOPE",
});

test.each([
  ["AUTH PLAIN", "535 5.7.8 Username and Password not accepted", "sender"],
  ["AUTH PLAIN", "454 4.7.0 Too many login attempts", "sender"],
  ["MAIL FROM", "530 5.7.0 Authentication required", "sender"],
  ["RCPT TO", "554 5.7.1 <a@shop.example>: Relay access denied", "sender"],
  ["RCPT TO", "454 4.7.1 <a@shop.example>: Relay access denied", "sender"],
  ["DATA", "554 5.2.0 STOREDRV.Submission.Exception:SubmissionQuotaExceededException", "sender"],
  ["DATA", "550 5.4.5 Daily user sending limit exceeded", "sender"],
  ["DATA", "454 Throttling failure: Daily message quota exceeded", "sender"],
  ["DATA", "454 Throttling failure: Maximum sending rate exceeded", "rate"],
  ["MAIL FROM", "421 4.7.0 Try again later", "rate"],
  ["RCPT TO", "450 4.7.1 Too many messages", "rate"],
  ["RCPT TO", "550 5.1.1 User unknown in relay recipient table", "recipient"],
  ["RCPT TO", "552 5.2.2 Mailbox over quota", "recipient"],
  ["RCPT TO", "550 No such user: <relay.daily@shop.example>", "recipient"],
  ["RCPT TO", "450 4.2.0 Greylisted", "recipient"],
  ["DATA", "552 5.3.4 Message too big", "message"],
])("%s answered with %s is a fault of the %s", (command, response, fault) => {
  expect(mailFaultOf(answer(command, response))).toBe(fault);
  expect(describeMailFault(answer(command, response))).not.toContain("@");
});

test("a server that cannot be reached is the sender's fault, and a mail that cannot be written is its own", () => {
  expect([mailFaultOf({ code: "ESOCKET", command: "CONN" }), mailFaultOf({})]).toEqual(["sender", "message"]);
});
