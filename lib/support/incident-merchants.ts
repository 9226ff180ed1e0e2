import type { LifecycleEvent, State } from "@/lib/domain/lifecycle/model";
import { conditionInfo } from "@/lib/domain/conditions";
import { isInDoubt, hasOwnProblem } from "@/lib/domain/lifecycle/standing";
import type { Status } from "@/lib/domain/status";
import { DAY, fromNow } from "@/lib/domain/time";
import { db, type Tx } from "@/lib/platform/database";

/** The failures that show a fault come before its incident, so those merchants are added as it opens. */
export async function touchThoseFailing(tx: Tx, incidentId: string, clientId: string): Promise<void> {
  await tx.$executeRaw`
    INSERT INTO incident_merchants (incident_id, merchant_id, outcome)
    SELECT ${incidentId}::uuid, id, nullif(status, 'degraded') FROM merchants
    WHERE (status = 'degraded' OR condition_code = 'refresh_interrupted') AND condition_since > now() - interval '10 minutes'
      AND NOT EXISTS (SELECT FROM connections WHERE merchant_id = merchants.id AND client_id <> ${clientId})
    ON CONFLICT DO NOTHING`;
}

/** Notes that a merchant met the open incident, and later whether it recovered or lost its grant. */
export async function trackIncident(
  tx: Tx,
  merchantId: string,
  before: State,
  event: LifecycleEvent,
  after: State,
): Promise<void> {
  const failure =
    "failure" in event ? event.failure : "partnerFault" in event ? event.partnerFault : undefined;
  const connecting = event.type === "offer_failed" && event.way !== "import" && event.way !== "adoption";
  const general =
    failure && (isInDoubt(failure) || ["partner", "temporary"].includes(conditionInfo(failure.code).class));
  if (after.incident && general && (connecting || !hasOwnProblem(before))) {
    await tx.$executeRaw`
      INSERT INTO incident_merchants AS t (incident_id, merchant_id, connecting) VALUES (${after.incident.id}::uuid, ${merchantId}::uuid, ${connecting})
      ON CONFLICT (incident_id, merchant_id) DO UPDATE SET connecting = t.connecting OR ${connecting}, outcome = nullif(t.outcome, 'active')`;
  }
  const { status: outcome } = after;
  if (outcome === before.status || (outcome !== "active" && outcome !== "reauthorization_required")) return;
  // A refusal long afterwards has another cause.
  const incident =
    outcome === "active" ? {} : { OR: [{ closedAt: null }, { closedAt: { gt: fromNow(-DAY) } }] };
  await tx.incidentMerchant.updateMany({ where: { merchantId, outcome: null, incident }, data: { outcome } });
}

export interface Touched {
  id: string;
  name: string;
  account: string | null;
  status: Status;
  /** Its grant was refused afterwards, or it could not connect. */
  harm: "lost" | "kept_out" | null;
}

export interface Toll {
  touched: number;
  lost: number;
  keptOut: number;
  /** The first fifty that have not been deleted, beginning with those that it harmed. */
  merchants: Touched[];
}

export async function tollOf(incidentId: string, tx: Tx = db()): Promise<Toll> {
  const [toll] = await tx.$queryRaw<[Toll]>`
    WITH t AS (SELECT merchant_id, CASE WHEN outcome = 'reauthorization_required' THEN 'lost' WHEN connecting THEN 'kept_out' END AS harm
      FROM (SELECT incident_id, merchant_id, outcome, connecting FROM incident_merchants
        UNION ALL SELECT incident_id, NULL, outcome, connecting FROM incident_departures) ever WHERE incident_id = ${incidentId}::uuid)
    SELECT count(*)::int AS touched, count(*) FILTER (WHERE harm = 'lost')::int AS lost, count(*) FILTER (WHERE harm = 'kept_out')::int AS "keptOut",
      to_json(ARRAY(SELECT json_build_object('id', id, 'name', name, 'account', cybersource_merchant_id, 'status', status, 'harm', harm)
        FROM (SELECT * FROM t WHERE merchant_id IS NOT NULL ORDER BY harm DESC NULLS LAST, merchant_id LIMIT 50) first JOIN merchants ON id = merchant_id
        ORDER BY harm DESC NULLS LAST, name)) AS merchants
    FROM t`;
  return toll;
}

export async function isIncidentOpen(id: string, tx: Tx = db()): Promise<boolean> {
  return (await tx.incident.count({ where: { id, open: true } })) > 0;
}
