import type { Mail } from "@/generated/prisma/client";
import type { MailContent } from "@/lib/domain/mail";
import { SYSTEM } from "@/lib/domain/permissions";
import { backoff, clockDate, fromNow, HOUR, SECOND } from "@/lib/domain/time";
import type { MailJob } from "@/lib/events/queue-mail";
import { recordEvent } from "@/lib/events/record-event";
import { rewriteLinkMail } from "@/lib/onboarding/link-mail";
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

const MAX_TRIES = 40;

export function openMail({ id, content }: { id: string; content: string }): MailContent {
  return JSON.parse(open("mails.content", id, content)) as MailContent;
}

/** Deletes a mail that is finished with, except in the simulator, whose inbox still shows it. */
async function forget(tx: Tx, id: string): Promise<void> {
  if (!isSimulator()) await tx.mail.deleteMany({ where: { id } });
}

type SmtpError = { code?: string; responseCode?: number; response?: string; command?: string };

const UNCONFIRMED = "The mail server did not confirm it, so it may or may not have arrived.";

// Only the codes are recorded, because a mail server's message often contains the recipient's address.
function reasonFor({ code, responseCode, response = "" }: SmtpError): string {
  const [detail] = /\b[45]\.\d{1,3}\.\d{1,3}\b/.exec(response) ?? [];
  if (responseCode) return `The mail server answered ${[responseCode, detail].filter(Boolean).join(" ")}.`;
  return code ? `The mail server could not be reached (${code}).` : "The mail could not be prepared.";
}

async function noteFailure(mail: Mail, job: MailJob, reason: string, hopeless: boolean): Promise<void> {
  const { id, merchantId } = mail;
  const tries = mail.tries + 1;
  const final = hopeless || tries >= MAX_TRIES;
  log().warn({ mailId: id, reason, final }, "could not send a mail");
  const linked = await transaction(async (tx) => {
    const ids = await noteRefused(tx, mail, reason, final);
    await tx.mail.updateMany({ where: { id }, data: { tries, sendingAt: null } });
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

/** A mailing's mail is never sent twice: if its outcome is unknown, the admins decide. Any other is sent again. */
export async function sendMail(id: string, job: MailJob): Promise<void> {
  const { smtp } = config();
  const row = await db().mail.findUnique({ where: { id } });
  if (!row || !smtp) return;
  await refuseInStandby();
  if (row.sendingAt) return noteFailure(row, job, UNCONFIRMED, true);
  const [mail, brand, transport] = [openMail(row), await getBrand(), await smtpTransport(smtp.url)];
  // An account has another address now, or has lost its link, or a later mail has taken it over.
  if (
    job === "send-links" &&
    (await db().linkMail.count({ where: { mailId: id, state: "queued" } })) !== mail.accounts?.length
  )
    return transaction((tx) => rewriteLinkMail(tx, row, mail.note).then(() => forget(tx, id)));
  // The message is first read when the connection is ready for it. Until then a failure has sent nothing.
  let begun = false;
  transport.use("stream", ({ message }, done) => {
    message.processFunc((stream) => ((begun = true), stream));
    done();
  });
  if (row.mailingId) await db().mail.updateMany({ where: { id }, data: { sendingAt: clockDate() } });
  try {
    await handOver(transport, id, mail, brand);
  } catch (error) {
    const { responseCode = 0, command } = error as SmtpError;
    if (row.mailingId && begun && !responseCode) return noteFailure(row, job, UNCONFIRMED, true);
    const hopeless = responseCode >= 500 && (command === "RCPT TO" || row.mailingId !== null);
    return noteFailure(row, job, reasonFor(error as SmtpError), hopeless);
  }
  await transaction(async (tx) => {
    await noteAccepted(tx, id, row.mailingId);
    await forget(tx, id);
  });
}
