import { setTimeout as delay } from "node:timers/promises";
import { SECOND } from "@/lib/domain/time";
import { loadNext } from "@/lib/http/server/load-next";
import { startWebServer } from "@/lib/http/server/start-web-server";
import { checkConnections } from "@/lib/operations/check-database";
import { checkStandby } from "@/lib/operations/check-processes";
import { checkJournalFolder } from "@/lib/operations/journal/check-journal";
import { config } from "@/lib/platform/config";
import { log } from "@/lib/platform/log";
import { databaseState } from "@/lib/platform/postgres/readiness";
import { repeat, type Stop } from "@/lib/platform/repeat";
import { runtime } from "@/lib/platform/runtime";
import { isStandby } from "@/lib/platform/standby";
import { beginShutdown } from "@/lib/platform/unfinished-work";
import { startDuties } from "@/lib/runtime/duties";
import { createSetupLink } from "@/lib/staff/first-admin";
import { checkPort } from "../check-port";
import { onExit, untilSignal } from "../cleanup";
import { loadSettings } from "../load-settings";
import { openInstallation, progress } from "../open-installation";
import { PACKAGE_ROOT } from "../package-root";
import { refuseStrandedGrants } from "../refuse-stranded-grants";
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
    isStandby() ? [] : await checkJournalFolder(runtime().disk, config(), false),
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

/** The embedded database writes a checkpoint as it stops, which takes seconds on a busy disk. */
const TIME_TO_CLOSE_MS = 20 * SECOND;

/**
 * Ends a shutdown that the database is holding up. It first waits for open calls to Cybersource, and for replies
 * that exist only in memory.
 */
async function exitWhenNothingCanBeSaved(isClosing: () => boolean): Promise<void> {
  const { unsafeClaims } = runtime();
  const deadline = Date.now() + config().cybersource.lateReplyMs + 25 * SECOND;
  for (let failures = 0; failures < 2 || unsafeClaims.size > 0; await delay(SECOND / 2)) {
    failures = (await databaseState()) === "ok" ? 0 : failures + 1;
    if (Date.now() > deadline) break;
  }
  // The database has stopped answering because this process is closing it.
  if (isClosing()) await delay(TIME_TO_CLOSE_MS);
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
  let isClosing = false;
  onExit(() => Promise.resolve((isClosing = true)));
  if (settings.simulator) onExit(await connectSimulator());
  await refuseStrandedGrants();
  // The job queue lets some database errors escape. Exiting on one would lose the new tokens still in memory.
  process.on("unhandledRejection", (err) => log().error({ err }, "unhandled rejection"));

  reloadOnHangUp = () => void credentials.reload();
  onExit(repeat("looking for a new certificate", 5 * SECOND, credentials.reload));
  const startWeb = async (): Promise<Stop> => startWebServer(await loadNext(PACKAGE_ROOT, dev), dev);
  await startDuties({ worker, web: web ? startWeb : undefined, presented: credentials.presented }, onExit);

  await announce(web);
  await signal;
  beginShutdown();
  void exitWhenNothingCanBeSaved(() => isClosing);
  progress("Stopping: finishing the work under way…");
}
