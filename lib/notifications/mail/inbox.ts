import { authorize, type Actor } from "@/lib/domain/permissions";
import type { MailContent } from "@/lib/domain/mail";
import { isSimulator } from "@/lib/platform/config";
import { db } from "@/lib/platform/database";
import { openMail } from "./send-mail";

export interface InboxMail extends MailContent {
  id: string;
  createdAt: Date;
}

/** The simulator's newest mails. Admins only: it holds the links that reset staff passwords. */
export async function listInbox(actor: Actor): Promise<InboxMail[]> {
  authorize(actor, "settings.manage");
  if (!isSimulator()) return [];
  const rows = await db().mail.findMany({ orderBy: { id: "desc" }, take: 50 });
  return rows.map((row) => ({ ...openMail(row), id: row.id, createdAt: row.createdAt }));
}
