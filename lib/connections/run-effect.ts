import type { Tokens } from "@/lib/cybersource/read-token-reply";
import type { Effect, Incident, LifecycleEvent } from "@/lib/domain/lifecycle/model";
import { SYSTEM, type Actor } from "@/lib/domain/permissions";
import { clockDate } from "@/lib/domain/time";
import { announceMerchant, announcePartner } from "@/lib/events/queue-webhooks";
import { recordEvent, type NewEvent } from "@/lib/events/record-event";
import type { Tx } from "@/lib/platform/database";
import { addJob } from "@/lib/platform/jobs";
import { touchThoseFailing } from "@/lib/support/incident-merchants";
import { closeCases, openCase, openIncidentCase } from "@/lib/support/track-cases";

/** A lifecycle event, with the details to record on the merchant's timeline. */
export interface Happening {
  merchantId: string;
  event: LifecycleEvent;
  actor: Actor;
  /** The application whose call or attempt this was. */
  clientId?: string;
  tokens?: Tokens | null;
  /** The stamp of the lease under which a refresh got these tokens. */
  leaseStamp?: number;
  evidence?: Pick<NewEvent, "trace" | "reference" | "details">;
}

type Settled = Happening & { clientId: string };

async function noteIncident(
  tx: Tx,
  incident: Incident,
  opened: boolean,
  { clientId, evidence }: Settled,
): Promise<void> {
  const { id, code, streak, since } = incident;
  const create = {
    id,
    open: true,
    clientId,
    code,
    streak,
    openedAt: new Date(since),
    nextProbeAt: clockDate(),
  };
  await tx.incident.upsert({ where: { id }, create, update: { code, streak } });
  await openIncidentCase(tx, id, code);
  if (!opened) return;
  await touchThoseFailing(tx, id, clientId);
  await recordEvent(tx, SYSTEM, { type: "partner.blocked", code, trace: evidence?.trace });
  await announcePartner(tx, "partner.blocked", incident, clientId);
  await addJob(tx, "alert-admins", { incidentId: id, change: "opened" });
}

async function withdrawLinks(tx: Tx, merchantId: string, evenIfInUse: boolean): Promise<void> {
  const attempts = { none: { status: "exchanging" as const } };
  const idle = evenIfInUse
    ? {}
    : { isSession: false, usedAt: null, expiresAt: { gt: clockDate() }, attempts };
  const where = { merchantId, kind: "connect", withdrawnAt: null, ...idle } as const;
  const { count } = await tx.invitation.updateMany({ where, data: { withdrawnAt: clockDate() } });
  if (evenIfInUse) await tx.linkMail.deleteMany({ where: { merchantId, state: { not: "accepted" } } });
  if (count > 0 || evenIfInUse)
    await tx.merchant.update({ where: { id: merchantId }, data: { linkExpiresAt: null } });
  if (count > 0 && !evenIfInUse) await recordEvent(tx, SYSTEM, { type: "invitation.withdrawn", merchantId });
}

export async function runEffect(tx: Tx, effect: Effect, happening: Settled): Promise<void> {
  const { merchantId, actor, evidence } = happening;
  switch (effect.kind) {
    case "incident_seen":
      return noteIncident(tx, effect.incident, effect.opened, happening);
    case "record": {
      const { type, code, description, bare } = effect;
      if (bare) return recordEvent(tx, SYSTEM, { type, merchantId, code });
      const details = { ...evidence?.details, ...(description && { description }) };
      return recordEvent(tx, actor, { type, merchantId, code, ...evidence, details });
    }
    case "webhook": {
      const failure = { code: effect.failureCode, reference: evidence?.reference ?? null };
      return announceMerchant(tx, effect.type, merchantId, failure.code ? { failure } : {});
    }
    case "open_case":
      return openCase(tx, merchantId, effect);
    case "close_cases":
      return closeCases(tx, { merchantId, code: { equals: effect.only, notIn: effect.except } });
    case "ask_to_reconnect":
      return addJob(tx, "request-reconnect", { merchantId }, effect.at ? new Date(effect.at) : undefined);
    case "withdraw_links":
      return withdrawLinks(tx, merchantId, effect.evenIfInUse);
  }
}
