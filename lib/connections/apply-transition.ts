import type { Merchant } from "@/generated/prisma/client";
import type { Tokens } from "@/lib/cybersource/read-token-reply";
import { incidentCodeOf } from "@/lib/domain/lifecycle/incident";
import type { Decision, Failure, LifecycleEvent, State } from "@/lib/domain/lifecycle/model";
import { transition } from "@/lib/domain/lifecycle/transition";
import { SYSTEM } from "@/lib/domain/permissions";
import { STAGES } from "@/lib/domain/status";
import { DAY, fromNow } from "@/lib/domain/time";
import type { Tx } from "@/lib/platform/database";
import { derivedColumns, lockMerchant } from "./merchant-record";
import { runEffect, type Happening } from "./run-effect";
import {
  grantColumns,
  OPEN_INCIDENT_SQL,
  replaceConnection,
  STATE_SQL,
  surroundingsOf,
  tokenColumns,
  updateConnectionSql,
} from "./state-rows";

const INCIDENT_LOCK = 7_426_002;

async function lockIncidents(tx: Tx): Promise<void> {
  await tx.$executeRaw`SELECT pg_advisory_xact_lock(${INCIDENT_LOCK})`;
}

/** The incident's lock comes before any merchant's, because ending an incident changes many merchants. */
export async function lockForOutcome(
  tx: Tx,
  merchantId: string,
  failure?: Failure,
): Promise<Merchant | null> {
  if (failure && incidentCodeOf(failure)) await lockIncidents(tx);
  return lockMerchant(tx, merchantId);
}

function failureOf(event: LifecycleEvent): Failure | undefined {
  return "failure" in event ? event.failure : "partnerFault" in event ? event.partnerFault : undefined;
}

// With a null merchant ID, this returns the open incident with a placeholder merchant state that no event
// changes.
const LOAD = `
  SELECT ${STATE_SQL} AS state FROM merchants m
  LEFT JOIN LATERAL (SELECT * FROM connections WHERE merchant_id = m.id FOR NO KEY UPDATE) c ON true
  WHERE m.id = $1::uuid
  UNION ALL SELECT json_build_object('status', 'pending', 'incident', ${OPEN_INCIDENT_SQL}) WHERE $1::uuid IS NULL`;

async function writeMerchant(
  tx: Tx,
  merchant: Merchant,
  before: State,
  { state, effects }: Decision,
  tokens?: Tokens | null,
): Promise<void> {
  const { status, step, condition, grant } = state;
  const connected = effects.some(({ kind }) => kind === "store_grant");
  const identified = grant?.identityConfirmed && (connected || !before.grant?.identityConfirmed);
  if (
    !connected &&
    !identified &&
    status === before.status &&
    step === before.step &&
    condition === before.condition
  )
    return;
  const cybersourceMerchantId = (identified && tokens?.merchantId) || merchant.cybersourceMerchantId;
  await tx.merchant.update({
    where: { id: merchant.id },
    data: {
      status,
      step,
      conditionCode: condition?.code ?? null,
      conditionScope: condition?.scope ?? null,
      conditionSince: condition ? new Date(condition.since) : null,
      ...(connected && { stage: STAGES.connected }),
      ...(identified && { cybersourceMerchantId, ...derivedColumns({ ...merchant, cybersourceMerchantId }) }),
    },
  });
}

async function writeGrant(
  tx: Tx,
  merchantId: string,
  before: State,
  { state: { grant }, effects }: Decision,
  tokens?: Tokens | null,
): Promise<void> {
  if (effects.some(({ kind }) => kind === "erase_grant"))
    await tx.connection.deleteMany({ where: { merchantId } });
  if (!grant || grant === before.grant) return;
  if (tokens && effects.some(({ kind }) => kind === "store_grant")) {
    await tx.pendingAdoption.deleteMany({ where: { merchantId } });
    return replaceConnection(tx, merchantId, grant, tokens);
  }
  const storing = effects.find((effect) => effect.kind === "store_tokens");
  const [text, values] = updateConnectionSql(merchantId, {
    ...grantColumns(grant),
    ...(tokens && storing && tokenColumns(merchantId, tokens, storing.accessToken)),
  });
  await tx.$executeRawUnsafe(text, ...values);
}

async function countLoneIncidents(tx: Tx, merchantId: string, event: LifecycleEvent): Promise<number> {
  if (event.type !== "offer_failed") return 0;
  return tx.incident.count({ where: { streak: { equals: [merchantId] }, openedAt: { gt: fromNow(-DAY) } } });
}

/** Returns to `pending` the merchants that could not connect because of the incident. */
async function freeBlockedMerchants(tx: Tx, event: LifecycleEvent): Promise<void> {
  const where = { status: "blocked", conditionScope: "partner", connection: null } as const;
  for (const { id } of await tx.merchant.findMany({ where, select: { id: true }, orderBy: { id: "asc" } }))
    await applyTransition(tx, { merchantId: id, event, actor: SYSTEM });
}

/**
 * Locks the merchant, calls `transition`, and writes the new state and its effects in the caller's transaction.
 * No other code writes a status. Returns null if the merchant has been deleted.
 */
export async function applyTransition(tx: Tx, happening: Happening): Promise<Decision | null> {
  const { merchantId, event, tokens } = happening;
  if (!merchantId) await lockIncidents(tx);
  const merchant = merchantId ? await lockForOutcome(tx, merchantId, failureOf(event)) : null;
  const [row] = await tx.$queryRawUnsafe<{ state: State }[]>(LOAD, merchantId);
  if (!row) return null;
  const id = merchantId ?? "";
  const next = transition(row.state, event, surroundingsOf(id, await countLoneIncidents(tx, id, event)));
  if (merchant) {
    await writeMerchant(tx, merchant, row.state, next, tokens);
    await writeGrant(tx, merchant.id, row.state, next, tokens);
  }
  for (const effect of next.effects) await runEffect(tx, effect, happening);
  if (next.effects.some(({ kind }) => kind === "incident_over")) await freeBlockedMerchants(tx, event);
  return next;
}
