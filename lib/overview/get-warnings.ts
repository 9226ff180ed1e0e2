import { isPaused } from "@/lib/domain/lifecycle/incident";
import { openIncident } from "@/lib/connections/incidents/incidents";
import { OVERDUE_AFTER } from "@/lib/domain/lifecycle/schedule";
import { inspectCertificate } from "@/lib/certificates/inspect-certificate";
import { authorize, type Actor } from "@/lib/domain/permissions";
import { DAY, fromNow } from "@/lib/domain/time";
import { config } from "@/lib/platform/config";
import { db } from "@/lib/platform/database";
import { isWorkerAlive } from "@/lib/platform/heartbeat";
import { processWide } from "@/lib/platform/process-wide";
import { incidentCaseKey } from "@/lib/support/track-cases";

/** What staff must see on every page. */
export interface Warnings {
  incident: { code: string; since: Date; paused: boolean; caseId: string | undefined } | null;
  workerAlive: boolean;
  certificateDaysLeft: number;
}

export function certificateDaysLeft(): number {
  const notAfter = processWide(
    "certificate-expiry",
    () => inspectCertificate(config().cybersource.tls.cert).notAfter,
  );
  return Math.floor((notAfter.getTime() - Date.now()) / DAY);
}

export async function getWarnings(actor: Actor): Promise<Warnings> {
  authorize(actor, "merchants.read");
  const [incident, workerAlive] = await Promise.all([openIncident(), isWorkerAlive()]);
  const found =
    incident &&
    (await db().case.findUnique({ where: { key: incidentCaseKey(incident.id) }, select: { id: true } }));
  return {
    incident: incident && {
      code: incident.code,
      since: new Date(incident.since),
      paused: isPaused(incident),
      caseId: found?.id,
    },
    workerAlive,
    certificateDaysLeft: certificateDaysLeft(),
  };
}

/** The connections that have gone 48 hours without a good check. */
export function countOverdue(actor: Actor): Promise<number> {
  authorize(actor, "merchants.read");
  return db().connection.count({ where: { lastGoodAt: { lt: fromNow(-OVERDUE_AFTER) } } });
}
