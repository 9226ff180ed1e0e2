import { DAY, fromNow } from "@/lib/domain/time";
import { alertOfCertificateExpiry } from "@/lib/notifications/mail/alert-admins";
import { db } from "@/lib/platform/database";
import { deleteExpiredEvents } from "@/lib/staff/audit";
import { deleteExpiredSessions } from "@/lib/staff/sessions";

/** Deletes what has served its purpose. Every step is safe to run on several workers at once. */
export async function housekeeping(): Promise<void> {
  const now = new Date();
  const monthAgo = fromNow(-30 * DAY);
  await deleteExpiredSessions();
  await db().setupLink.deleteMany({ where: { expiresAt: { lt: now } } });
  await db().staffLink.deleteMany({ where: { expiresAt: { lt: now } } });
  await db().import.deleteMany({ where: { createdAt: { lt: fromNow(-DAY) }, state: { not: "running" } } });
  await deleteExpiredEvents();
  await db().rateLimit.deleteMany({ where: { resetAt: { lt: now } } });
  await db().attempt.deleteMany({ where: { expiresAt: { lt: monthAgo } } });
  await db().invitation.deleteMany({ where: { expiresAt: { lt: fromNow(-365 * DAY) } } });
  await db().mail.deleteMany({ where: { createdAt: { lt: monthAgo } } });
  await db().webhookDelivery.deleteMany({
    where: { createdAt: { lt: monthAgo }, status: { not: "pending" } },
  });
  await db().$executeRaw`
    SELECT graphile_worker.complete_jobs(ARRAY(
      SELECT id FROM graphile_worker.jobs WHERE attempts >= max_attempts AND locked_at IS NULL))`;
  await alertOfCertificateExpiry();
}
