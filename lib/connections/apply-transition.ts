import type { Merchant } from "@/generated/prisma/client";
import { incidentCodeOf } from "@/lib/domain/lifecycle/incident";
import type { Decision, Failure, State } from "@/lib/domain/lifecycle/model";
import { transition } from "@/lib/domain/lifecycle/transition";
import { STAGES } from "@/lib/domain/status";
import { oldestClientId } from "@/lib/platform/applications";
import { config } from "@/lib/platform/config";
import type { Tx } from "@/lib/platform/database";
import { trackIncident } from "@/lib/support/incident-merchants";
import { derivedColumns, lockMerchant } from "./merchant-record";
import { runEffect, type Happening } from "./run-effect";
import { changesTo, replaceConnection, stateSql, surroundingsOf, UPDATE_CONNECTIONS } from "./state-rows";

export const lockIncidents = (tx: Tx): Promise<unknown> =>
  tx.$executeRaw`SELECT pg_advisory_xact_lock(7426002)`;

/** The incident's lock comes before any merchant's, because ending an incident changes many merchants. */
export async function lockForOutcome(tx: Tx, id: string, failure?: Failure): Promise<Merchant | null> {
  if (failure && incidentCodeOf(failure)) await lockIncidents(tx);
  return lockMerchant(tx, id);
}

/** The application concerned is the call's ($2) if there was one, then the grant's, and then that of new consents. */
const CLIENT_ID =
  "coalesce($2::text, c.client_id, CASE WHEN c.version IS NULL THEN $3::text ELSE $4::text END)";

const LOAD = `
  SELECT ${stateSql(CLIENT_ID)} AS state, ${CLIENT_ID} AS "clientId" FROM merchants m
  LEFT JOIN LATERAL (SELECT * FROM connections WHERE merchant_id = m.id FOR NO KEY UPDATE) c ON true
  WHERE m.id = $1::uuid`;

type Change = Decision & Pick<Happening, "tokens" | "leaseStamp"> & { before: State };

async function writeMerchant(tx: Tx, merchant: Merchant, change: Change): Promise<void> {
  const { status, step, condition, grant } = change.state;
  const { before, tokens } = change;
  const connected = change.write === "new_grant";
  const identified = grant?.identityConfirmed && (connected || !before.grant?.identityConfirmed);
  const same = status === before.status && step === before.step && condition === before.condition;
  if (same && !connected && !identified) return;
  const cybersourceMerchantId = (identified && tokens?.merchantId) || merchant.cybersourceMerchantId;
  const data = {
    status,
    step,
    conditionCode: condition?.code ?? null,
    conditionScope: condition?.scope ?? null,
    conditionSince: condition ? new Date(condition.since) : null,
    ...(connected && { stage: STAGES.connected }),
    ...(identified && { cybersourceMerchantId, ...derivedColumns({ ...merchant, cybersourceMerchantId }) }),
  };
  await tx.merchant.update({ where: { id: merchant.id }, data });
}

async function writeGrant(tx: Tx, merchantId: string, change: Change): Promise<unknown> {
  const { state, before, write, tokens } = change;
  if (state.grant === before.grant) return;
  if (!state.grant) return tx.connection.deleteMany({ where: { merchantId } });
  if (tokens && write === "new_grant") return replaceConnection(tx, merchantId, state.grant, tokens);
  const changes = changesTo(merchantId, state.grant, write && tokens, {
    withAccessToken: write === "tokens",
    leaseStamp: change.leaseStamp,
  });
  return tx.$executeRawUnsafe(UPDATE_CONNECTIONS, JSON.stringify([changes]), 1);
}

// Locks the merchant, calls `transition`, and writes the new state and its effects in the caller's transaction.
// No other code writes a status. Returns null if the merchant has been deleted.
export async function applyTransition(tx: Tx, happening: Happening): Promise<Decision | null> {
  const { merchantId, event, tokens, leaseStamp } = happening;
  const failure =
    "failure" in event ? event.failure : "partnerFault" in event ? event.partnerFault : undefined;
  const merchant = await lockForOutcome(tx, merchantId, failure);
  const clientIds = [happening.clientId ?? null, config().cybersource.clientId, oldestClientId()];
  const [row] = await tx.$queryRawUnsafe<{ state: State; clientId: string }[]>(
    LOAD,
    merchantId,
    ...clientIds,
  );
  if (!merchant || !row) return null;
  const next = transition(row.state, event, surroundingsOf(merchantId));
  await writeMerchant(tx, merchant, { ...next, tokens, before: row.state });
  await writeGrant(tx, merchantId, { ...next, tokens, leaseStamp, before: row.state });
  for (const effect of next.effects) await runEffect(tx, effect, { ...happening, clientId: row.clientId });
  await trackIncident(tx, merchantId, row.state, event, next.state);
  return next;
}
