import type { Tokens } from "@/lib/cybersource/read-token-reply";
import type { Effect, Incident, LifecycleEvent } from "@/lib/domain/lifecycle/model";
import type { ConditionView } from "@/lib/domain/merchant";
import { SYSTEM, type Actor } from "@/lib/domain/permissions";
import { announceMerchant, announcePartner } from "@/lib/events/queue-webhooks";
import { recordEvent, type NewEvent } from "@/lib/events/record-event";
import type { Tx } from "@/lib/platform/database";
import { addJob } from "@/lib/platform/jobs";
import { closeCases, incidentCaseKey, openCase, openIncidentCase } from "@/lib/support/track-cases";

/** A lifecycle event, with the details to record on the merchant's timeline. */
export interface Happening {
  /** Null for an event that concerns only the incident. */
  merchantId: string | null;
  event: LifecycleEvent;
  actor: Actor;
  tokens?: Tokens | null;
  evidence?: Pick<NewEvent, "trace" | "reference" | "details">;
}

type EffectOf<Kind extends Effect["kind"]> = Extract<Effect, { kind: Kind }>;

function conditionOf({ code, since }: Incident): ConditionView {
  return { code, scope: "partner", since: new Date(since).toISOString() };
}

async function noteIncident(
  tx: Tx,
  { incident, opened }: EffectOf<"incident_seen">,
  { evidence }: Happening,
): Promise<void> {
  const { id, code, streak, since } = incident;
  await tx.incident.upsert({
    where: { id },
    create: { id, open: true, code, streak, openedAt: new Date(since), nextProbeAt: new Date() },
    update: { code, streak },
  });
  await openIncidentCase(tx, id, code);
  if (!opened) return;
  await recordEvent(tx, SYSTEM, { type: "partner.blocked", code, trace: evidence?.trace });
  await announcePartner(tx, "partner.blocked", conditionOf(incident));
  await addJob(tx, "alert-admins", { incidentId: id, change: "opened" });
}

async function closeIncident(
  tx: Tx,
  { incident, declaredReal }: EffectOf<"incident_over">,
  { actor }: Happening,
): Promise<void> {
  const { id, code } = incident;
  await tx.incident.update({ where: { id }, data: { open: null, closedAt: new Date(), declaredReal } });
  await tx.$executeRaw`
    UPDATE connections SET retry_at = NULL, next_check_at = now() FROM merchants m
    WHERE m.id = merchant_id AND m.condition_scope = 'partner' AND m.status IN ('blocked', 'degraded')`;
  const description = declaredReal ? `${code}: the refusals were declared real` : code;
  await recordEvent(tx, actor, { type: "partner.recovered", details: { description } });
  await closeCases(tx, { key: incidentCaseKey(id) });
  await announcePartner(tx, "partner.recovered", conditionOf(incident));
  await addJob(tx, "alert-admins", { incidentId: id, change: "ended" });
}

async function withdrawLinks(tx: Tx, merchantId: string, evenIfInUse: boolean): Promise<void> {
  const idle = {
    usedAt: null,
    expiresAt: { gt: new Date() },
    attempts: { none: { status: "exchanging" as const } },
  };
  const { count } = await tx.invitation.updateMany({
    where: { merchantId, kind: "connect", withdrawnAt: null, ...(evenIfInUse ? {} : idle) },
    data: { withdrawnAt: new Date() },
  });
  if (count > 0 && !evenIfInUse) await recordEvent(tx, SYSTEM, { type: "invitation.withdrawn", merchantId });
}

function record(
  tx: Tx,
  effect: EffectOf<"record">,
  { merchantId, actor, evidence }: Happening,
): Promise<void> {
  const { type, code, description, bare } = effect;
  if (bare) return recordEvent(tx, SYSTEM, { type, merchantId, code });
  const details = { ...evidence?.details, ...(description && { description }) };
  return recordEvent(tx, actor, { type, merchantId, code, ...evidence, details });
}

/** Carries out one effect of a transition. Those that store or erase tokens are written with the state. */
export async function runEffect(tx: Tx, effect: Effect, happening: Happening): Promise<void> {
  if (effect.kind === "incident_seen") return noteIncident(tx, effect, happening);
  if (effect.kind === "incident_over") return closeIncident(tx, effect, happening);
  const { merchantId, evidence } = happening;
  if (!merchantId) return;
  switch (effect.kind) {
    case "record":
      return record(tx, effect, happening);
    case "webhook": {
      const failure = effect.failureCode && {
        code: effect.failureCode,
        reference: evidence?.reference ?? null,
      };
      return announceMerchant(tx, effect.type, merchantId, failure ? { failure } : {});
    }
    case "open_case":
      return openCase(tx, merchantId, effect);
    case "close_cases":
      return closeCases(tx, { merchantId, code: { equals: effect.only, notIn: effect.except } });
    case "ask_to_reconnect":
      return addJob(tx, "request-reconnect", { merchantId });
    case "withdraw_links":
      return withdrawLinks(tx, merchantId, effect.evenIfInUse);
  }
}
