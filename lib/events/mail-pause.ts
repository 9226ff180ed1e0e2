import { config } from "@/lib/platform/config";
import { db } from "@/lib/platform/database";

export interface MailPause {
  reason: string;
  since: Date;
}

/** Null while mail flows. */
export async function readMailPause(): Promise<MailPause | null> {
  if (!config().smtp) return null;
  const sender = await db().mailSender.findFirst();
  return sender?.reason && sender.since ? { reason: sender.reason, since: sender.since } : null;
}
