import { hostname } from "node:os";
import { nameGrants } from "@/lib/connections/applications/name-grants";
import { flushObservations } from "@/lib/connections/applications/observations";
import { reportCalls } from "@/lib/connections/dispatch/call-for";
import { flushTokenUse } from "@/lib/connections/serving/token-use";
import { CLI } from "@/lib/domain/permissions";
import { SECOND } from "@/lib/domain/time";
import { logAuditEvents } from "@/lib/events/audit-log";
import { recordEvent } from "@/lib/events/record-event";
import { noteRetention } from "@/lib/events/retention";
import { keepJournal } from "@/lib/operations/journal/keep-journal";
import { db } from "@/lib/platform/database";
import { followClock } from "@/lib/platform/follow-clock";
import { startHeartbeat, type Presented } from "@/lib/platform/heartbeat";
import { log } from "@/lib/platform/log";
import { databaseState } from "@/lib/platform/postgres/readiness";
import { repeat, type Stop } from "@/lib/platform/repeat";
import { runtime } from "@/lib/platform/runtime";
import { followDatabase, isStandby, lookForStandby, rememberPlace } from "@/lib/platform/standby";
import { allWorkFinished } from "@/lib/platform/unfinished-work";
import { waitAtMost } from "@/lib/platform/wait-at-most";
import { flushFailedCalls } from "@/lib/staff/keys/failed-calls";
import { flushKeyUse } from "@/lib/staff/keys/key-use";
import { flushTokenReads } from "@/lib/staff/keys/record-token-reads";
import { startWorker } from "@/lib/worker/start-worker";

export interface Duties {
  worker: boolean;
  /** Starts the web server, if this process has one. */
  web?: () => Promise<Stop>;
  /** The certificate and secret in use, for the heartbeat. */
  presented: () => Presented;
}

/** A process that starts on a read-only database records its start once it can. */
function recordStart({ web, worker }: Duties): Stop {
  const parts = [web && "web", worker && "worker"].filter(Boolean).join(" and ");
  const details = { description: `Gangway ${runtime().version} (${parts}) on ${hostname()}` };
  let recorded = false;
  return repeat("recording the start", 5 * SECOND, async () => {
    if (recorded || (await databaseState()) !== "ok") return;
    await noteRetention();
    await recordEvent(db(), CLI, { type: "process.started", details });
    recorded = true;
  });
}

/**
 * Starts all that a serving process does by itself. It gives `onExit` a step to undo each, and those must run last
 * first: stop taking work, finish the running refreshes, and then write what is left.
 */
export async function startDuties(
  duties: Duties,
  onExit: (step: () => Promise<unknown>) => void,
): Promise<void> {
  if (!(await lookForStandby()) && (await databaseState()) === "ok") {
    await rememberPlace();
    await nameGrants();
  }
  // After a restore, a large journal goes on being read while Gangway serves.
  const firstReading = keepJournal(0).catch((err: unknown) =>
    log().warn({ err }, "reading the journal failed"),
  );
  await waitAtMost(firstReading, 10 * SECOND);

  onExit(logAuditEvents);
  onExit(repeat("logging the audit trail", SECOND / 4, logAuditEvents));
  onExit(() => flushTokenReads(true));
  for (const flush of [flushTokenUse, flushKeyUse, flushTokenReads, flushFailedCalls]) {
    onExit(flush);
    onExit(repeat("recording token and API key use", SECOND, flush));
  }
  onExit(flushObservations);
  onExit(repeat("recording what Cybersource does", 2 * SECOND, flushObservations));
  onExit(
    repeat("naming the application of older grants", 2 * SECOND, async () => isStandby() || nameGrants()),
  );
  onExit(recordStart(duties));
  onExit(repeat("checking for standby", SECOND, lookForStandby));
  onExit(repeat("reading the database's clock", 10 * SECOND, followClock));
  onExit(repeat("recording the database's location", 10 * SECOND, followDatabase));
  const keep = (): Promise<void> => firstReading.then(() => keepJournal());
  onExit(keep);
  onExit(repeat("keeping the journal", 2 * SECOND, keep));
  const worker = duties.worker ? startWorker() : null;
  onExit(startHeartbeat(duties.presented, reportCalls, worker?.poolIds));
  for (const dispatcher of Object.values(runtime().dispatchers))
    onExit(repeat("looking for due checks", SECOND / 2, () => dispatcher.look()));
  onExit(allWorkFinished);
  const takingWork = worker ? [worker.stop] : [];
  onExit(() => Promise.allSettled(takingWork.map((stop) => stop())));
  if (duties.web) takingWork.push(await duties.web());
}
