import type { Mail, MailSender } from "@/generated/prisma/client";
import type { MailContent } from "@/lib/domain/mail";
import { describeMailFault, mailFaultOf, mayConcernOneMail, type SmtpError } from "@/lib/domain/mail-faults";
import { SYSTEM } from "@/lib/domain/permissions";
import { backoff, clockDate, fromNow, HOUR, MINUTE, SECOND } from "@/lib/domain/time";
import type { MailJob } from "@/lib/events/queue-mail";
import { recordEvent } from "@/lib/events/record-event";
import { rewriteLinkMail } from "@/lib/onboarding/link-mail";
import { stillOpen } from "@/lib/onboarding/links";
import { noteAccepted, noteRefused } from "@/lib/onboarding/mail-results";
import { config, isSimulator } from "@/lib/platform/config";
import { db, transaction, type Tx } from "@/lib/platform/database";
import { getBrand } from "@/lib/platform/installation";
import { addJob } from "@/lib/platform/jobs";
import { log } from "@/lib/platform/log";
import { smtpTransport } from "@/lib/platform/smtp";
import { refuseInStandby } from "@/lib/platform/standby";
import { open } from "@/lib/vault/seal";
import { alertOfRefusedMail } from "./alert-admins";
import { handOver } from "./hand-over";
import { needsTurn, noteSent, pauseSending, readSender, slowDown, waitForTurn } from "./sender";

const MAX_TRIES = 40;
/** A mail that is refused again this often, while others are accepted in between, is itself what the server dislikes. */
const MAX_STRIKES = 3;
/** RFC 5321, section 4.5.3.2.6. A client that gives up sooner on the final dot sends copies. */
const WAIT_FOR_ANSWER_MS = 10 * MINUTE;

export function openMail({ id, content }: { id: string; content: string }): MailContent {
  return JSON.parse(open("mails.content", id, content)) as MailContent;
}

/** Deletes a mail that is finished with, except in the simulator, whose inbox still shows it. */
async function forget(tx: Tx, id: string): Promise<void> {
  if (isSimulator()) await tx.mail.updateMany({ where: { id }, data: { waitingJob: null } });
  else await tx.mail.deleteMany({ where: { id } });
}

const UNCONFIRMED = "The mail server did not confirm it, so it may or may not have arrived.";

async function noteFailure(mail: Mail, job: MailJob, reason: string, hopeless: boolean): Promise<void> {
  const { id, merchantId } = mail;
  const tries = mail.tries + 1;
  const final = hopeless || tries >= MAX_TRIES;
  log().warn({ mailId: id, reason, final }, "could not send a mail");
  const linked = await transaction(async (tx) => {
    const ids = await noteRefused(tx, mail, reason, final);
    await tx.mail.updateMany({ where: { id }, data: { tries, sendingAt: null, hasTurn: false } });
    const details = {
      description: `${reason} ${final ? "It will not be retried." : "It is being retried."}`,
    };
    for (const about of final || tries === 1 ? (ids.length > 0 ? ids : [merchantId]) : [])
      await recordEvent(tx, SYSTEM, { type: "mail.failed", merchantId: about, details });
    await (final
      ? forget(tx, id)
      : addJob(tx, job, { mailId: id }, fromNow(backoff(tries, 2 * SECOND, HOUR))));
    return ids.length > 0;
  });
  if (final && linked) await alertOfRefusedMail(reason);
}

interface Try {
  mail: Mail;
  job: MailJob;
  /** As it was when the mail set out. */
  sender: MailSender;
  /** The message had begun to be sent. */
  begun: boolean;
}

/** A fault of the sender is nobody's: the mail waits, with no word on any timeline. */
async function handleRefusal({ mail, job, sender, begun }: Try, error: SmtpError): Promise<void> {
  const { responseCode = 0 } = error;
  const [fault, reason] = [mailFaultOf(error), describeMailFault(error)];
  if (begun && !responseCode) return noteFailure(mail, job, UNCONFIRMED, mail.mailingId !== null);
  if (fault === "recipient" || fault === "message")
    return noteFailure(mail, job, reason, responseCode >= 500);
  const othersPassed = mail.refusedAt !== null && Number(sender.acceptedAt) > Number(mail.refusedAt);
  const strikes = mail.strikes + Number(othersPassed && mayConcernOneMail(error));
  if (othersPassed && strikes >= MAX_STRIKES) return noteFailure(mail, job, reason, responseCode >= 500);
  await transaction(async (tx) => {
    await (fault === "rate" ? slowDown : pauseSending)(tx, sender, reason);
    await tx.mail.updateMany({ where: { id: mail.id }, data: { strikes, refusedAt: clockDate() } });
    await waitForTurn(tx, mail.id, job);
  });
}

/** An account has connected, has another address or link now, or a later mail has taken it over. Or the link has expired. */
async function isOutdated(id: string, { accounts }: MailContent): Promise<boolean> {
  const rows = await db().linkMail.findMany({ where: { mailId: id, state: "queued" } });
  const links = { id: { in: rows.flatMap(({ invitationId }) => invitationId ?? []) }, ...stillOpen() };
  return (await db().invitation.count({ where: links })) !== accounts?.length;
}

/** A mailing's mail is never sent twice: if its outcome is unknown, the admins decide. Any other is sent again. */
export async function sendMail(id: string, job: MailJob): Promise<void> {
  const { smtp } = config();
  const row = await db().mail.findUnique({ where: { id } });
  if (!row || !smtp) return;
  await refuseInStandby();
  if (row.sendingAt) return noteFailure(row, job, UNCONFIRMED, true);
  const mail = openMail(row);
  if (job === "send-links" && (await isOutdated(id, mail)))
    return transaction((tx) => rewriteLinkMail(tx, row, mail).then(() => forget(tx, id)));
  const sender = await readSender();
  if (!row.hasTurn && (row.waitingJob || needsTurn(sender)))
    return transaction((tx) => waitForTurn(tx, id, job));
  const [brand, transport] = [await getBrand(), await smtpTransport(smtp.url, WAIT_FOR_ANSWER_MS)];
  const attempt = { mail: row, job, sender, begun: false };
  // The message is first read when the connection is ready for it. Until then a failure has sent nothing.
  transport.use("stream", ({ message }, done) => {
    message.processFunc((stream) => ((attempt.begun = true), stream));
    done();
  });
  if (row.mailingId) await db().mail.updateMany({ where: { id }, data: { sendingAt: clockDate() } });
  try {
    await handOver(transport, id, mail, brand);
  } catch (error) {
    return handleRefusal(attempt, error as SmtpError);
  }
  await transaction(async (tx) => {
    await noteAccepted(tx, id, row.mailingId);
    await forget(tx, id);
  });
  await noteSent(db(), sender);
}
