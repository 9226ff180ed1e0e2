import { openIncident } from "@/lib/connections/incidents";
import { OVERDUE_AFTER } from "@/lib/domain/lifecycle/schedule";
import { certificateDaysLeft } from "@/lib/certificates/presented";
import { authorize, type Actor } from "@/lib/domain/permissions";
import { fromNow } from "@/lib/domain/time";
import { db } from "@/lib/platform/database";
import { isWorkerAlive } from "@/lib/platform/heartbeat";
import { currentStandby, type Standby } from "@/lib/platform/standby";
import { countScatteredLosses } from "@/lib/support/scattered-losses";
import { incidentCaseKey } from "@/lib/support/track-cases";

/** What staff must see on every page. */
export interface Warnings {
  incident: { code: string; since: Date; caseId: string | undefined } | null;
  scatteredLosses: number;
  standby: Standby;
  workerAlive: boolean;
  certificateDaysLeft: number;
}

export async function getWarnings(actor: Actor): Promise<Warnings> {
  authorize(actor, "merchants.read");
  const [incident, workerAlive, scatteredLosses] = await Promise.all([
    openIncident(),
    isWorkerAlive(),
    countScatteredLosses(),
  ]);
  const found =
    incident &&
    (await db().case.findUnique({ where: { key: incidentCaseKey(incident.id) }, select: { id: true } }));
  return {
    incident: incident && {
      code: incident.code,
      since: new Date(incident.since),
      caseId: found?.id,
    },
    scatteredLosses,
    standby: currentStandby(),
    workerAlive,
    certificateDaysLeft: certificateDaysLeft(),
  };
}

/** The connections that have gone 48 hours without a good check. */
export function countOverdue(actor: Actor): Promise<number> {
  authorize(actor, "merchants.read");
  return db().connection.count({ where: { lastGoodAt: { lt: fromNow(-OVERDUE_AFTER) } } });
}
