import type { Merchant } from "@/generated/prisma/client";
import { lockMerchant } from "@/lib/connections/merchant-record";
import { conflict, invalidField } from "@/lib/domain/errors";
import { chooseLocale } from "@/lib/domain/locale";
import { fill, longDate, MESSAGES } from "@/lib/domain/messages/messages";
import { SYSTEM, type Actor } from "@/lib/domain/permissions";
import { isWorking } from "@/lib/domain/status";
import { DAY, fromNow } from "@/lib/domain/time";
import { mailMode, queueMail, type MailContent } from "@/lib/events/queue-mail";
import { recordEvent } from "@/lib/events/record-event";
import { db, transaction, type Tx } from "@/lib/platform/database";
import { getBrand } from "@/lib/platform/installation";
import { linkOf, whyClosed, type LinkRow } from "./links";

type Purpose = "invitation" | "reminder" | "reconnect" | "manage";

/** The waits before the first and the second reminder. There is no third. */
const REMINDER_WAITS = [3 * DAY, 5 * DAY];

const PURPOSE_LABELS: Record<Purpose, string> = {
  invitation: "Invitation",
  reminder: "Reminder",
  reconnect: "Request to reconnect",
  manage: "Status link",
};

function compose(purpose: Purpose, merchant: Merchant, link: LinkRow, partner: string): MailContent {
  const locale = chooseLocale(merchant.locale);
  const { mail, invitation } = MESSAGES[locale];
  const say = (text: string): string =>
    fill(text, { partner, merchant: merchant.name, date: longDate(link.expiresAt, locale) });
  const intro = merchant.status === "reauthorization_required" ? mail.reconnectIntro : invitation.intro;
  return {
    to: merchant.email ? [merchant.email] : [],
    locale,
    subject: say(mail[`${purpose}Subject`]),
    paragraphs: [mail.greeting, ...(purpose === "manage" ? [mail.manageIntro] : [intro, invitation.who])].map(
      say,
    ),
    button: { label: purpose === "manage" ? mail.manageButton : mail.button, url: linkOf(link).url },
    footnote: say(mail.expires),
  };
}

async function send(
  tx: Tx,
  actor: Actor,
  purpose: Purpose,
  merchant: Merchant,
  link: LinkRow,
): Promise<void> {
  await queueMail(tx, compose(purpose, merchant, link, (await getBrand(tx)).name), merchant.id);
  await recordEvent(tx, actor, {
    type: "mail.queued",
    merchantId: merchant.id,
    details: { description: PURPOSE_LABELS[purpose] },
  });
}

function nextReminder(sent: number): Date | null {
  const wait = REMINDER_WAITS[sent];
  return wait ? fromNow(wait) : null;
}

/** Mails a link to its merchant. Sending it again does not start the reminders over. */
export async function mailLink(tx: Tx, actor: Actor, merchant: Merchant, link: LinkRow): Promise<void> {
  if (mailMode() === "off")
    throw conflict("mail_not_configured", "Mail is not set up. Set SMTP_URL, or send the link yourself.");
  if (!merchant.email) throw invalidField("sendEmail", "This merchant has no email address.");
  const reconnect = merchant.status === "reauthorization_required";
  await send(
    tx,
    actor,
    link.kind === "manage" ? "manage" : reconnect ? "reconnect" : "invitation",
    merchant,
    link,
  );
  const remindAt = link.kind === "connect" ? nextReminder(0) : null;
  await tx.invitation.updateMany({ where: { id: link.id, emailedAt: null }, data: { remindAt } });
  await tx.invitation.updateMany({ where: { id: link.id }, data: { emailedAt: new Date() } });
}

async function remind(tx: Tx, id: string, merchantId: string): Promise<void> {
  const merchant = await lockMerchant(tx, merchantId);
  const link = await tx.invitation.findUnique({ where: { id, remindAt: { lte: new Date() } } });
  if (!merchant || !link) return;
  const stillWanted = whyClosed(link) === null && merchant.email && !isWorking(merchant);
  if (stillWanted) await send(tx, SYSTEM, "reminder", merchant, link);
  const remindersSent = link.remindersSent + 1;
  await tx.invitation.update({
    where: { id },
    data: stillWanted ? { remindersSent, remindAt: nextReminder(remindersSent) } : { remindAt: null },
  });
}

export async function sendDueReminders(): Promise<void> {
  if (mailMode() === "off") return;
  const due = await db().invitation.findMany({
    where: { remindAt: { lte: new Date() } },
    select: { id: true, merchantId: true },
    take: 200,
  });
  for (const { id, merchantId } of due) await transaction((tx) => remind(tx, id, merchantId));
}
