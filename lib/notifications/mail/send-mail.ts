import { SYSTEM } from "@/lib/domain/permissions";
import { backoff, fromNow, HOUR, SECOND } from "@/lib/domain/time";
import type { MailContent } from "@/lib/events/queue-mail";
import { recordEvent } from "@/lib/events/record-event";
import { config, isSimulator } from "@/lib/platform/config";
import { db, transaction, type Tx } from "@/lib/platform/database";
import { getBrand } from "@/lib/platform/installation";
import { addJob } from "@/lib/platform/jobs";
import { log } from "@/lib/platform/log";
import { smtpTransport } from "@/lib/platform/smtp";
import { refuseInStandby } from "@/lib/platform/standby";
import { open } from "@/lib/vault/seal";
import { renderHtml, renderText } from "./render-mail";

const MAX_TRIES = 40;

export function openMail({ id, content }: { id: string; content: string }): MailContent {
  return JSON.parse(open("mails.content", id, content)) as MailContent;
}

/** Deletes a mail that is finished with, except in the simulator, whose inbox still shows it. */
async function forget(tx: Tx, id: string): Promise<void> {
  if (!isSimulator()) await tx.mail.deleteMany({ where: { id } });
}

// Only the error codes are recorded, because an SMTP server's message often contains the recipient's address.
async function noteFailure(
  tx: Tx,
  id: string,
  error: { code?: string; responseCode?: number; command?: string },
): Promise<void> {
  const [mail] = await tx.mail.updateManyAndReturn({ where: { id }, data: { tries: { increment: 1 } } });
  if (!mail) return;
  const reason =
    [error.code, error.responseCode].filter(Boolean).join(" ") || "The mail could not be prepared";
  const final = mail.tries >= MAX_TRIES || (error.command === "RCPT TO" && (error.responseCode ?? 0) >= 500);
  log().warn({ mailId: id, reason, final }, "could not send a mail");
  if (final || mail.tries === 1) {
    const description = `${reason}. ${final ? "It will not be retried." : "It is being retried."}`;
    await recordEvent(tx, SYSTEM, {
      type: "mail.failed",
      merchantId: mail.merchantId,
      details: { description },
    });
  }
  await (final
    ? forget(tx, id)
    : addJob(tx, "send-mail", { mailId: id }, fromNow(backoff(mail.tries, 2 * SECOND, HOUR))));
}

export async function sendMail(id: string): Promise<void> {
  const { smtp, appUrl } = config();
  const row = await db().mail.findUnique({ where: { id } });
  if (!row || !smtp) return;
  await refuseInStandby();
  const mail = openMail(row);
  const brand = await getBrand();
  try {
    await smtpTransport(smtp.url).sendMail({
      messageId: `<${id}@${new URL(appUrl).hostname}>`,
      from: smtp.from,
      to: mail.to.map((address) => ({ name: "", address })),
      subject: mail.subject,
      text: renderText(mail, brand),
      html: renderHtml(mail, brand),
    });
  } catch (error) {
    return transaction((tx) => noteFailure(tx, id, error as object));
  }
  await forget(db(), id);
}
