import { CLI } from "@/lib/domain/permissions";
import { DAY, fromNow } from "@/lib/domain/time";
import { config } from "@/lib/platform/config";
import { firstIdAt, longDb, transaction } from "@/lib/platform/database";
import { DEFAULT_RETENTION_DAYS } from "@/lib/platform/settings/parse-settings";
import { recordEvent } from "./record-event";

/** Records it if this process has another AUDIT_RETENTION_DAYS than the last one that looked. */
export async function noteRetention(): Promise<void> {
  const days = config().auditRetentionDays;
  await transaction(async (tx) => {
    const { auditRetentionDays: before } = await tx.installation.findFirstOrThrow({
      select: { auditRetentionDays: true },
    });
    if (before === days) return;
    const { count } = await tx.installation.updateMany({
      where: { auditRetentionDays: before },
      data: { auditRetentionDays: days },
    });
    const details = { description: before ? `From ${before} to ${days} days` : `Set to ${days} days` };
    if (count > 0 && (before ?? DEFAULT_RETENTION_DAYS) !== days)
      await recordEvent(tx, CLI, { type: "audit.retention_changed", details });
  });
}

/** The only code that removes events. The database itself refuses to change one. */
export async function deleteExpiredEvents(): Promise<void> {
  await noteRetention();
  const horizon = fromNow(-config().auditRetentionDays * DAY);
  const where = { id: { lt: firstIdAt(horizon) } };
  await longDb().event.deleteMany({ where });
  await longDb().keyUse.deleteMany({ where });
  await longDb().tokenRead.deleteMany({ where: { lastAt: { lt: horizon } } });
}
