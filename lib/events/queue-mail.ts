import type { Locale } from "@/lib/domain/locale";
import { config, isSimulator } from "@/lib/platform/config";
import { newId, type Tx } from "@/lib/platform/database";
import { addJob } from "@/lib/platform/jobs";
import { seal } from "@/lib/vault/seal";

/** Plain text throughout; it is escaped when the HTML part is made. */
export interface MailContent {
  to: string[];
  locale: Locale;
  subject: string;
  paragraphs: string[];
  button?: { label: string; url: string };
  footnote?: string;
}

export type MailMode = "smtp" | "inbox" | "off";

export function mailMode(): MailMode {
  if (config().smtp) return "smtp";
  return isSimulator() ? "inbox" : "off";
}

/** Sends the mail if the caller's transaction commits. Without a way to send mail it does nothing. */
export async function queueMail(tx: Tx, content: MailContent, merchantId?: string): Promise<void> {
  if (mailMode() === "off" || content.to.length === 0) return;
  const id = newId();
  await tx.mail.createMany({
    data: { id, merchantId, content: seal("mails.content", id, JSON.stringify(content)) },
  });
  if (mailMode() === "smtp") await addJob(tx, "send-mail", { mailId: id });
}
