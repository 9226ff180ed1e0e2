import type { MailContent } from "@/lib/domain/mail";
import { config, isSimulator } from "@/lib/platform/config";
import { newId, type Tx } from "@/lib/platform/database";
import { addJob } from "@/lib/platform/jobs";
import { seal } from "@/lib/vault/seal";

export type MailMode = "smtp" | "inbox" | "off";
export type MailJob = "send-mail" | "send-links";

export function mailMode(): MailMode {
  if (config().smtp) return "smtp";
  return isSimulator() ? "inbox" : "off";
}

/** Sends the mail if the caller's transaction commits, and returns its ID. Without a way to send mail it does nothing. */
export async function queueMail(
  tx: Tx,
  content: MailContent,
  about?: { merchantId?: string; mailingId?: string },
  job: MailJob = "send-mail",
): Promise<string | undefined> {
  if (mailMode() === "off" || content.to.length === 0) return undefined;
  const id = newId();
  await tx.mail.createMany({
    data: { id, ...about, content: seal("mails.content", id, JSON.stringify(content)) },
  });
  if (mailMode() === "smtp") await addJob(tx, job, { mailId: id });
  return id;
}

export type AdminMail = Omit<MailContent, "to" | "locale">;

export async function addressToAdmins(tx: Tx, content: AdminMail): Promise<MailContent> {
  const admins = await tx.user.findMany({
    where: { role: "admin", disabledAt: null, invitedAt: null },
    select: { email: true },
  });
  const subject = `[Gangway ${config().cybersource.environment}] ${content.subject}`;
  return { ...content, subject, locale: "en", to: admins.map((admin) => admin.email) };
}

export async function mailAdmins(tx: Tx, content: AdminMail): Promise<void> {
  await queueMail(tx, await addressToAdmins(tx, content));
}
