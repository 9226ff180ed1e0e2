import { openIncidents, type OpenIncident } from "@/lib/connections/incidents";
import { OVERDUE_AFTER } from "@/lib/domain/lifecycle/schedule";
import { certificateDaysLeft } from "@/lib/certificates/presented";
import { authorize, type Actor } from "@/lib/domain/permissions";
import { fromNow } from "@/lib/domain/time";
import { readMailPause, type MailPause } from "@/lib/events/mail-pause";
import { isPreviousClient } from "@/lib/platform/applications";
import { db } from "@/lib/platform/database";
import { isWorkerAlive } from "@/lib/platform/heartbeat";
import { currentStandby, describeStandby } from "@/lib/platform/standby";
import { countScatteredLosses } from "@/lib/support/scattered-losses";
import { incidentCaseKey } from "@/lib/support/track-cases";

export interface IncidentWarning {
  id: string;
  code: string;
  since: Date;
  caseId: string | undefined;
  /** It concerns the application that merchants are moving from. */
  previous: boolean;
}

/** What staff must see on every page. */
export interface Warnings {
  incidents: IncidentWarning[];
  scatteredLosses: number;
  standby: { cause: string; cure: string } | null;
  workerAlive: boolean;
  mailPause: MailPause | null;
  certificateDaysLeft: number;
}

async function warnOf({ id, code, since, clientId }: OpenIncident): Promise<IncidentWarning> {
  const found = await db().case.findUnique({ where: { key: incidentCaseKey(id) }, select: { id: true } });
  return { id, code, since: new Date(since), caseId: found?.id, previous: isPreviousClient(clientId) };
}

export async function getWarnings(actor: Actor): Promise<Warnings> {
  authorize(actor, "merchants.read");
  const [incidents, workerAlive, scatteredLosses, mailPause] = await Promise.all([
    openIncidents(),
    isWorkerAlive(),
    countScatteredLosses(),
    readMailPause(),
  ]);
  const standby = currentStandby();
  return {
    incidents: await Promise.all(incidents.map(warnOf)),
    scatteredLosses,
    standby: standby && describeStandby(standby),
    workerAlive,
    mailPause,
    certificateDaysLeft: certificateDaysLeft(),
  };
}

/** The connections that have gone 48 hours without a good check. */
export function countOverdue(actor: Actor): Promise<number> {
  authorize(actor, "merchants.read");
  return db().connection.count({ where: { lastGoodAt: { lt: fromNow(-OVERDUE_AFTER) } } });
}
