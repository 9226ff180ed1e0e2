import { Prisma } from "@/generated/prisma/client";
import { isStuckPoint, type Group } from "@/lib/domain/groups";
import { EXPIRING_WITHIN } from "@/lib/domain/lifecycle/expiry";
import { OVERDUE_AFTER } from "@/lib/domain/lifecycle/schedule";
import type { MerchantFilter } from "@/lib/domain/merchant";
import { STAGES } from "@/lib/domain/status";
import { tidyIdentifier } from "@/lib/domain/tidy";
import { fromNow } from "@/lib/domain/time";
import { config } from "@/lib/platform/config";
import { db } from "@/lib/platform/database";
import { partnerFacts } from "@/lib/platform/installation";
import { searchSql } from "./search-sql";

const { sql, join } = Prisma;

/** Pending merchants where `here` holds. An expired link outranks every step. */
function pendingAt(point: string, here: Prisma.Sql): Prisma.Sql {
  if (point === "link_expired") return sql`m.status = 'pending' AND m.link_expires_at <= now()`;
  return sql`m.status = 'pending' AND ${here} AND (m.link_expires_at IS NULL OR m.link_expires_at > now())`;
}

/** Steps through the index from one set of scopes to the next, and keeps those that lack a registered scope. */
async function lackingScopes(): Promise<Prisma.Sql> {
  const granted = sql`(c.reply_scopes || c.claim_scopes)`;
  const sets = await db().$queryRaw<{ hash: number }[]>`
    WITH RECURSIVE sets AS (
      (SELECT hash_array(${granted}) AS hash, ${granted} AS scopes FROM connections c ORDER BY 1 LIMIT 1)
      UNION ALL SELECT next.* FROM sets, LATERAL (
        SELECT hash_array(${granted}), ${granted} FROM connections c WHERE hash_array(${granted}) > sets.hash ORDER BY 1 LIMIT 1) next)
    SELECT hash FROM sets WHERE NOT scopes @> (SELECT scopes FROM installation)`;
  if (sets.length === 0) return sql`false`;
  return sql`c.merchant_id IS NOT NULL AND hash_array(${granted}) = ANY(${sets.map(({ hash }) => hash)}::int[])`;
}

// A refused mail no longer matters once its merchant has connected.
const MAIL_REFUSED = sql`EXISTS (SELECT FROM link_mails l
  WHERE l.merchant_id = m.id AND l.reason IS NOT NULL AND (c.connected_at IS NULL OR c.connected_at < l.at))`;

export function expiringSql(): Prisma.Sql {
  return sql`c.refresh_expires_at < ${fromNow(EXPIRING_WITHIN)} AND m.status <> 'reauthorization_required'`;
}

export function previousClientSql(): Prisma.Sql {
  const { previous } = config().cybersource;
  return previous ? sql`c.client_id = ${previous.clientId}` : sql`false`;
}

/** The same rule as `groupOf`. */
async function groupSql(group: Group): Promise<Prisma.Sql> {
  const point = sql`stuck_at(m.step, m.email, m.emailed_at, m.progress)`;
  if (group === "in_app") return sql`m.status = 'pending' AND ${point} = 'in_app'`;
  if (group === "link_expired") return sql`${pendingAt(group, sql`true`)} AND ${point} <> 'in_app'`;
  if (isStuckPoint(group)) return pendingAt(group, sql`${point} = ${group}`);
  if (group === "must_reconnect") return sql`m.status = 'reauthorization_required'`;
  const live = sql`m.status <> 'reauthorization_required'`;
  if (group === "previous_client") return sql`${live} AND ${previousClientSql()}`;
  const moved = sql`${live} AND (${previousClientSql()}) IS NOT TRUE`;
  if (group === "expiring") return sql`${moved} AND ${expiringSql()}`;
  return sql`${moved} AND NOT (${expiringSql()}) AND ${await lackingScopes()}`;
}

/** An open incident's condition shows on every connection of its application, though few have met it yet. */
async function conditionSql(code: string): Promise<Prisma.Sql> {
  const { conditions } = await partnerFacts();
  const clientIds = [...conditions].filter(([, condition]) => condition.code === code).map(([id]) => id);
  const own = sql`m.condition_code = ${code}`;
  return clientIds.length > 0 ? sql`(${own} OR c.client_id = ANY(${clientIds}::text[]))` : own;
}

/** Whether only merchants with a connection can match. */
export function needsConnection({
  overdue,
  scope,
  expiring,
  previousClient,
  unused,
  missingScopes,
}: MerchantFilter): boolean {
  return Boolean(overdue ?? scope ?? expiring ?? previousClient ?? unused ?? missingScopes);
}

/** A condition on a merchant `m` and its connection `c`. */
export async function filterSql(filter: MerchantFilter): Promise<Prisma.Sql> {
  const { status, condition, reference, reached, overdue, scope, expiring, unused, q, step, stuck } = filter;
  const terms = [
    sql`true`,
    status && sql`m.status = ${status}::merchant_status`,
    condition && (await conditionSql(condition)),
    reference !== undefined && sql`m.reference IN (${reference}, ${tidyIdentifier(reference)})`,
    reached && sql`m.stage >= ${STAGES[reached]}`,
    overdue && sql`c.last_good_at < ${fromNow(-OVERDUE_AFTER)}`,
    // Without the first test PostgreSQL keeps the outer join, and cannot start from the index of scopes.
    scope && sql`c.merchant_id IS NOT NULL AND (c.reply_scopes || c.claim_scopes) @> ARRAY[${scope}]::text[]`,
    expiring && expiringSql(),
    filter.previousClient && previousClientSql(),
    unused && sql`c.merchant_id IS NOT NULL AND c.last_used_at IS NULL`,
    step && pendingAt(step, sql`m.step = ${step}::merchant_step`),
    stuck && (await groupSql(stuck)),
    filter.group && (await groupSql(filter.group)),
    filter.noEmail && sql`m.email IS NULL`,
    filter.missingScopes && (await lackingScopes()),
    filter.mailRefused && MAIL_REFUSED,
    filter.incident &&
      sql`m.id IN (SELECT merchant_id FROM incident_merchants WHERE incident_id = ${filter.incident}::uuid)`,
    filter.metadata && sql`m.metadata @> ${JSON.stringify(filter.metadata)}::jsonb`,
    q && (await searchSql(q)),
  ];
  return join(terms.filter(Boolean), " AND ");
}
