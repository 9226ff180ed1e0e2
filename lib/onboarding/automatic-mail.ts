import { readOutlook } from "@/lib/connections/dispatch/outlook";
import { ACCOUNTS_PER_MAIL } from "@/lib/domain/mail";
import { SYSTEM } from "@/lib/domain/permissions";
import { clock, clockDate, fromNow, MINUTE, SECOND } from "@/lib/domain/time";
import { mailMode } from "@/lib/events/queue-mail";
import { config } from "@/lib/platform/config";
import { db, transaction, type Tx } from "@/lib/platform/database";
import { addJob } from "@/lib/platform/jobs";
import { groupByAddress, lockAddresses, mailLinks } from "./link-mail";
import { stillOpen } from "./links";

const mailsByItself = (): boolean => mailMode() !== "off" && config().automaticMerchantMail;

/** The first reminder follows the invitation by three days, and the second five days later. There is no third. */
async function remind(tx: Tx, ids: string[]): Promise<void> {
  const [wanted, others] = await lockAddresses(tx, ids);
  const due = { merchantId: { in: ids }, remindAt: { lte: clockDate() } };
  const open = (await tx.invitation.findMany({ where: { ...due, ...stillOpen() } })).map(
    (link) => link.merchantId,
  );
  const isDue = ({ id }: { id: string }): boolean => open.includes(id);
  const groups = groupByAddress(wanted.filter(isDue), others);
  // Accounts that are only listed count as reminded too, so that their address gets no second mail.
  await tx.$executeRaw`
    UPDATE invitations SET reminders_sent = reminders_sent + 1, remind_at = CASE WHEN reminders_sent = 0 THEN now() + interval '5 days' END
    WHERE merchant_id = ANY(${groups.flat().map(({ id }) => id)}::uuid[]) AND remind_at IS NOT NULL`;
  await tx.invitation.updateMany({ where: due, data: { remindAt: null } });
  await mailLinks(tx, SYSTEM, groups);
}

export async function sendDueReminders(): Promise<void> {
  if (!mailsByItself()) return;
  const due = await db().invitation.findMany({ where: { remindAt: { lte: clockDate() } }, take: 200 });
  // After a restore, the journal may yet show that these merchants have connected.
  if (due.length > 0 && !(await readOutlook()).restoring)
    await transaction((tx) =>
      remind(
        tx,
        due.map(({ merchantId }) => merchantId),
      ),
    );
}

/**
 * A company often revokes all its accounts at once. This brings forward the checks of the others at the address,
 * and returns when to look again if the fate of some is not known yet.
 */
async function awaitOthers(tx: Tx, email: string, since: Date): Promise<Date | null> {
  const [{ until } = { until: null }] = await tx.$queryRaw<{ until: Date | null }[]>`
    WITH unsettled AS (
      SELECT c.merchant_id, c.ask_at FROM merchants m JOIN connections c ON c.merchant_id = m.id WHERE m.email = ${email}
        AND (c.ask_at IS NOT NULL OR m.condition_code = 'refusal_in_doubt' OR (m.status = 'active' AND c.last_check_at < ${since}))
      LIMIT ${ACCOUNTS_PER_MAIL}),
    hurried AS (UPDATE connections SET next_check_at = now() WHERE merchant_id IN (
      SELECT merchant_id FROM connections WHERE merchant_id IN (SELECT merchant_id FROM unsettled)
        AND failures = 0 AND lease_owner IS NULL FOR NO KEY UPDATE SKIP LOCKED))
    SELECT max(greatest(ask_at, now())) AS until FROM unsettled`;
  const limit = since.getTime() + 2 * config().reconnectMailDelayMs + MINUTE;
  return until && clock() < limit ? fromNow(Math.min(until.getTime(), limit) - clock() + SECOND) : null;
}

/** Asks a merchant whose grant is refused to connect again, in one mail with the other accounts at its address. */
export async function requestReconnection(merchantId: string): Promise<void> {
  const where = { id: merchantId, status: "reauthorization_required" } as const;
  const { email, conditionSince } = (await db().merchant.findUnique({ where })) ?? {};
  if (!mailsByItself() || !email || !conditionSince) return;
  await transaction(async (tx) => {
    const notAsked = (): Promise<{ id: string }[]> => tx.$queryRaw`
      SELECT id FROM merchants m JOIN connections c ON c.merchant_id = m.id LEFT JOIN link_mails l ON l.merchant_id = m.id
      WHERE m.email = ${email} AND status = 'reauthorization_required' AND ask_at IS NULL
        AND coalesce(greatest(l.at, m.emailed_at) < condition_since, true) ORDER BY id <> ${merchantId}::uuid, id
      LIMIT ${ACCOUNTS_PER_MAIL}`;
    // The jobs of one address take turns, so that only the first mails it.
    await tx.$executeRaw`SELECT pg_advisory_xact_lock(7426005, hashtext(${email}))`;
    const ids = (await notAsked()).map(({ id }) => id);
    if (ids[0] !== merchantId) return;
    const later = await awaitOthers(tx, email, conditionSince);
    if (later) return addJob(tx, "request-reconnect", { merchantId }, later);
    const [wanted, others] = await lockAddresses(tx, ids);
    await mailLinks(
      tx,
      SYSTEM,
      groupByAddress(
        wanted.filter(({ status }) => status === where.status),
        others,
      ),
    );
  });
}

/** Asks those whom an incident kept from connecting to try again. Returns how many of them could be mailed. */
export async function askToTryAgain(tx: Tx, ids: string[]): Promise<number> {
  if (!mailsByItself()) return 0;
  const [wanted, others] = await lockAddresses(tx, ids);
  const linked = wanted.filter(({ linkExpiresAt }) => linkExpiresAt);
  await mailLinks(tx, SYSTEM, groupByAddress(linked, others), { purpose: "retry" });
  return linked.length;
}
