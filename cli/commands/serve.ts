import { setFlagsFromString } from "node:v8";
import { flushTokenUse } from "@/lib/connections/serving/token-use";
import { SECOND } from "@/lib/domain/time";
import { startWebServer } from "@/lib/http/server/start-web-server";
import { config } from "@/lib/platform/config";
import { startHeartbeat } from "@/lib/platform/heartbeat";
import { log } from "@/lib/platform/log";
import { repeat } from "@/lib/platform/repeat";
import { allWorkFinished, beginShutdown } from "@/lib/platform/unfinished-work";
import { createSetupLink } from "@/lib/staff/first-admin";
import { flushKeyUse } from "@/lib/staff/key-use";
import { startWorker } from "@/lib/worker/start-worker";
import { checkPort } from "../check-port";
import { onExit, untilSignal } from "../cleanup";
import { loadSettings } from "../load-settings";
import { openInstallation, progress } from "../open-installation";
import { PACKAGE_ROOT } from "../package-root";
import { connectSimulator } from "../use-simulator";

interface Parts {
  web: boolean;
  worker: boolean;
  dev?: boolean;
}

async function announce(web: boolean): Promise<void> {
  const { appUrl, cybersource } = config();
  if (!web) return console.log("Gangway's worker is running.");
  const setupLink = await createSetupLink();
  const lines = [
    `Gangway is running at ${appUrl}`,
    cybersource.simulatorUrl
      ? `No Cybersource settings, so a simulator stands in. Control it at ${cybersource.simulatorUrl} (its API: ${cybersource.apiUrl})`
      : `Cybersource environment: ${cybersource.environment}`,
    ...(setupLink ? ["", "Create the first admin with this one-time link:", `  ${setupLink}`] : []),
  ];
  console.log(`\n${lines.join("\n")}\n`);
}

export async function serve({ web, worker, dev = false }: Parts): Promise<void> {
  // On a machine with memory to spare, V8 lets the heap grow to four times what is in use before it collects.
  setFlagsFromString("--heap-growing-percent=50");
  const signal = untilSignal();
  const settings = loadSettings();
  const portIsKnown = !settings.problems.some(({ setting }) => setting === "PORT" || setting === "HOST");
  if (web && portIsKnown)
    settings.problems.push(...(await checkPort(settings.plain.host, settings.plain.port)));
  await openInstallation(settings);
  if (settings.simulator) onExit(await connectSimulator());
  // The job queue lets some database errors escape. Exiting on one would lose the new tokens still in memory.
  process.on("unhandledRejection", (err) => log().error({ err }, "unhandled rejection"));

  // These are undone from the last to the first: no new work, then the refreshes under way, then the rest.
  for (const flush of [flushTokenUse, flushKeyUse]) {
    onExit(flush);
    onExit(repeat("recording use", SECOND, flush));
  }
  const running = worker ? startWorker() : null;
  onExit(startHeartbeat(running?.poolIds));
  onExit(allWorkFinished);
  const parts = running ? [running.stop] : [];
  onExit(() => Promise.allSettled(parts.map((stop) => stop())));
  if (web) parts.push(await startWebServer(PACKAGE_ROOT, dev));

  await announce(web);
  await signal;
  beginShutdown();
  progress("Stopping: finishing the work under way…");
}
