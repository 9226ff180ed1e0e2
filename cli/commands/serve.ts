import { hostname } from "node:os";
import { setTimeout as delay } from "node:timers/promises";
import { dispatcher, reportCalls } from "@/lib/connections/dispatch/live-dispatcher";
import { unsafeClaims } from "@/lib/connections/grants/store-without-fail";
import { flushTokenUse } from "@/lib/connections/serving/token-use";
import { CLI } from "@/lib/domain/permissions";
import { SECOND } from "@/lib/domain/time";
import { logAuditEvents } from "@/lib/events/audit-log";
import { recordEvent } from "@/lib/events/record-event";
import { noteRetention } from "@/lib/events/retention";
import { startWebServer } from "@/lib/http/server/start-web-server";
import { checkConnections } from "@/lib/operations/check-database";
import { checkStandby } from "@/lib/operations/check-processes";
import { checkJournalFolder } from "@/lib/operations/journal/check-journal";
import { keepJournal } from "@/lib/operations/journal/keep-journal";
import { config } from "@/lib/platform/config";
import { db } from "@/lib/platform/database";
import { followClock } from "@/lib/platform/follow-clock";
import { startHeartbeat } from "@/lib/platform/heartbeat";
import { log } from "@/lib/platform/log";
import { databaseState } from "@/lib/platform/postgres/readiness";
import { repeat, type Stop } from "@/lib/platform/repeat";
import { followDatabase, lookForStandby, rememberPlace } from "@/lib/platform/standby";
import { allWorkFinished, beginShutdown } from "@/lib/platform/unfinished-work";
import { waitAtMost } from "@/lib/platform/wait-at-most";
import { createSetupLink } from "@/lib/staff/first-admin";
import { flushFailedCalls } from "@/lib/staff/keys/failed-calls";
import { flushKeyUse } from "@/lib/staff/keys/key-use";
import { flushTokenReads } from "@/lib/staff/keys/record-token-reads";
import { startWorker } from "@/lib/worker/start-worker";
import { version } from "@/package.json";
import { checkPort } from "../check-port";
import { onExit, untilSignal } from "../cleanup";
import { loadSettings } from "../load-settings";
import { openInstallation, progress } from "../open-installation";
import { PACKAGE_ROOT } from "../package-root";
import { watchCredentials } from "../reload-credentials";
import { connectSimulator } from "../use-simulator";

interface Parts {
  web: boolean;
  worker: boolean;
  dev?: boolean;
}

async function announce(web: boolean): Promise<void> {
  const { appUrl, cybersource } = config();
  const findings = [
    checkStandby(),
    await checkJournalFolder(config(), false),
    await checkConnections(),
  ].flat();
  for (const { level, title, message, fix } of findings)
    if (level !== "ok") progress(`Warning: ${title}: ${message} ${fix}`);
  if (!web) return console.log("Gangway's worker is running.");
  const setupLink = (await databaseState()) === "ok" ? await createSetupLink() : null;
  const lines = [
    `Gangway is running at ${appUrl}`,
    cybersource.simulatorUrl
      ? `No Cybersource settings were found, so Gangway is using its simulator. Control it at ${cybersource.simulatorUrl} (its API: ${cybersource.apiUrl})`
      : `Cybersource environment: ${cybersource.environment}`,
    ...(setupLink ? ["", "Create the first admin with this one-time link:", `  ${setupLink}`] : []),
  ];
  console.log(`\n${lines.join("\n")}\n`);
}

/** A process that starts on a read-only database records its start once it can. */
function recordStart(parts: string): Stop {
  const details = { description: `Gangway ${version} (${parts}) on ${hostname()}` };
  let recorded = false;
  return repeat("recording the start", 5 * SECOND, async () => {
    if (recorded || (await databaseState()) !== "ok") return;
    await noteRetention();
    await recordEvent(db(), CLI, { type: "process.started", details });
    recorded = true;
  });
}

/**
 * Ends a shutdown that the database is holding up. It first waits for open calls to Cybersource, and for replies
 * that exist only in memory.
 */
async function exitWhenNothingCanBeSaved(): Promise<void> {
  const deadline = Date.now() + config().cybersource.lateReplyMs + 25 * SECOND;
  for (let failures = 0; failures < 2 || unsafeClaims.size > 0; await delay(SECOND / 2)) {
    failures = (await databaseState()) === "ok" ? 0 : failures + 1;
    if (Date.now() > deadline) break;
  }
  progress(
    `Stopping without the database. Replies from Cybersource that could not be saved: ${unsafeClaims.size}.`,
  );
  process.exit(unsafeClaims.size > 0 ? 1 : 0);
}

export async function serve({ web, worker, dev = false }: Parts): Promise<void> {
  // If nobody reads the output any more, Next.js would report each failed write with another, without end.
  for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});
  const settings = loadSettings();
  const credentials = watchCredentials(settings);
  let reloadOnHangUp = (): void => {};
  const signal = untilSignal(() => reloadOnHangUp());
  const portIsKnown = !settings.problems.some(({ setting }) => setting === "PORT" || setting === "HOST");
  if (web && portIsKnown)
    settings.problems.push(...(await checkPort(settings.plain.host, settings.plain.port)));
  await openInstallation(settings);
  if (settings.simulator) onExit(await connectSimulator());
  // The job queue lets some database errors escape. Exiting on one would lose the new tokens still in memory.
  process.on("unhandledRejection", (err) => log().error({ err }, "unhandled rejection"));

  if (!(await lookForStandby()) && (await databaseState()) === "ok") await rememberPlace();
  // After a restore, a large journal goes on being read while Gangway serves.
  const firstReading = keepJournal(0).catch((err: unknown) =>
    log().warn({ err }, "reading the journal failed"),
  );
  await waitAtMost(firstReading, 10 * SECOND);
  reloadOnHangUp = () => void credentials.reload();

  // Exit handlers run in reverse order: stop taking work, finish the running refreshes, then close the rest.
  onExit(logAuditEvents);
  onExit(repeat("logging the audit trail", SECOND / 4, logAuditEvents));
  onExit(() => flushTokenReads(true));
  for (const flush of [flushTokenUse, flushKeyUse, flushTokenReads, flushFailedCalls]) {
    onExit(flush);
    onExit(repeat("recording token and API key use", SECOND, flush));
  }
  onExit(recordStart([web && "web", worker && "worker"].filter(Boolean).join(" and ")));
  onExit(repeat("checking for standby", SECOND, lookForStandby));
  onExit(repeat("reading the database's clock", 10 * SECOND, followClock));
  onExit(repeat("recording the database's location", 10 * SECOND, followDatabase));
  const keep = (): Promise<void> => firstReading.then(() => keepJournal());
  onExit(keep);
  onExit(repeat("keeping the journal", 2 * SECOND, keep));
  onExit(repeat("looking for a new certificate", 5 * SECOND, credentials.reload));
  const running = worker ? startWorker() : null;
  onExit(startHeartbeat(credentials.presented, reportCalls, running?.poolIds));
  onExit(repeat("looking for due checks", SECOND / 2, () => dispatcher().look()));
  onExit(allWorkFinished);
  const parts = running ? [running.stop] : [];
  onExit(() => Promise.allSettled(parts.map((stop) => stop())));
  if (web) parts.push(await startWebServer(PACKAGE_ROOT, dev));

  await announce(web);
  await signal;
  beginShutdown();
  void exitWhenNothingCanBeSaved();
  progress("Stopping: finishing the work under way…");
}
