import { clockDate, DAY, fromNow } from "@/lib/domain/time";
import { deleteExpiredEvents } from "@/lib/events/retention";
import { alertOfCertificateExpiry, alertOfExpiringKeys } from "@/lib/notifications/mail/alert-admins";
import { longDb } from "@/lib/platform/database";
import { deleteExpiredSessions } from "@/lib/staff/sessions";
import { disableUnusedAccounts } from "@/lib/staff/team";

/** Deletes expired data and sends expiry warnings. Every step is safe to run on several workers at once. */
export async function housekeeping(): Promise<void> {
  const now = clockDate();
  const monthAgo = fromNow(-30 * DAY);
  await deleteExpiredSessions();
  await disableUnusedAccounts();
  await longDb().setupLink.deleteMany({ where: { expiresAt: { lt: now } } });
  await longDb().staffLink.deleteMany({ where: { expiresAt: { lt: now } } });
  await longDb().import.deleteMany({
    where: { createdAt: { lt: fromNow(-DAY) }, state: { not: "running" } },
  });
  await deleteExpiredEvents();
  await longDb().rateLimit.deleteMany({ where: { resetAt: { lt: now } } });
  await longDb().idempotentCall.deleteMany({ where: { expiresAt: { lt: now } } });
  await longDb().attempt.deleteMany({ where: { expiresAt: { lt: monthAgo } } });
  await longDb().invitation.deleteMany({ where: { expiresAt: { lt: fromNow(-365 * DAY) } } });
  await longDb().mail.deleteMany({ where: { createdAt: { lt: monthAgo } } });
  await longDb().linkMail.updateMany({
    where: { state: { in: ["waiting", "queued"] }, at: { lt: monthAgo } },
    data: { state: "refused", reason: "It could not be sent within 30 days." },
  });
  await longDb().mailing.deleteMany({ where: { createdAt: { lt: monthAgo } } });
  await longDb().failedCall.deleteMany({ where: { at: { lt: monthAgo } } });
  await longDb().journal.deleteMany({ where: { seenAt: { lt: monthAgo } } });
  // Keep an old delivery that was resent recently, because it is still being retried.
  const settled = [{ nextTryAt: null }, { nextTryAt: { lt: fromNow(-DAY) } }];
  await longDb().webhookDelivery.deleteMany({ where: { createdAt: { lt: monthAgo }, OR: settled } });
  await longDb().feedEvent.deleteMany({ where: { createdAt: { lt: monthAgo } } });
  await longDb().webhookEndpoint.updateMany({
    where: { previousUntil: { lt: now } },
    data: { previousSecret: null, previousUntil: null },
  });
  // Earlier releases queued a `refresh` job for each due check. The check is still due in `connections`.
  await longDb().$executeRaw`
    SELECT graphile_worker.complete_jobs(ARRAY(SELECT id FROM graphile_worker.jobs
      WHERE (attempts >= max_attempts OR task_identifier = 'refresh') AND locked_at IS NULL))`;
  await alertOfCertificateExpiry();
  await alertOfExpiringKeys();
}
