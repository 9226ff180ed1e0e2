import { presentedBy } from "@/lib/certificates/presented";
import { openIncidents } from "@/lib/connections/incidents";
import { explain } from "@/lib/domain/explain";
import { describeLosses } from "@/lib/domain/lifecycle/scattered-losses";
import { isPreviousClient } from "@/lib/platform/applications";
import { config } from "@/lib/platform/config";
import {
  callReportsOf,
  isWorkerAlive,
  runningProcesses,
  type Presented,
  type RunningProcess,
} from "@/lib/platform/heartbeat";
import { runtime } from "@/lib/platform/runtime";
import { currentStandby, describeStandby } from "@/lib/platform/standby";
import { countScatteredLosses } from "@/lib/support/scattered-losses";
import { failure, ok, warning, type Finding } from "./finding";
import { checkJournals } from "./journal/check-journal";

export function checkStandby(): Finding[] {
  const standby = currentStandby();
  if (!standby) return [];
  const { cause, cure } = describeStandby(standby);
  return [
    warning(
      "Standby",
      `${cause} No token is served, Cybersource is not called, and no mail or webhook is sent.`,
      cure,
    ),
  ];
}

const nameOf = ({ hostname, isWorker }: RunningProcess): string =>
  `The ${isWorker ? "process with the worker" : "web process"} on ${hostname}`;

/** Names a process whose calls fail while another's do not. When all fail, the incident says so. */
function checkCalls(process: RunningProcess): Finding | never[] {
  const report = callReportsOf(process).find(({ alone }) => alone);
  if (!report) return [];
  const whose = report.role === "previous" ? " of the previous application" : "";
  return failure(
    "Calls to Cybersource",
    `${nameOf(process)} gets ${report.stuckOn} for every merchant${whose} that it tries, and another process does not.`,
    "Compare its client secret, certificate and route to Cybersource with the other's. Until its calls succeed again, it leaves refreshes to the other process.",
  );
}

function checkProcess(process: RunningProcess, wanted: Presented | null): Finding {
  const [who, { presents }] = [nameOf(process), process];
  if (!presents)
    return warning("In use", `${who} is from an earlier release.`, "Replace it to finish the upgrade.");
  const { commonName, fingerprint, notAfter, secretMark, problem } = presents;
  const expected = wanted ?? presents;
  const message = `${who} runs ${process.version ? `Gangway ${process.version}` : "a release before 0.4.0"}, and presents "${commonName}" (SHA-256 ${fingerprint}…), valid until ${notAfter.slice(0, 10)}.`;
  if (problem)
    return failure(
      "In use",
      `${message} It could not load the new files. ${problem}`,
      "Correct the files. They are read again within a minute.",
    );
  if (process.version !== runtime().version)
    return warning(
      "In use",
      `${message} This check is from ${runtime().version}.`,
      "Run one release everywhere to finish the upgrade.",
    );
  if (fingerprint === expected.fingerprint && secretMark === expected.secretMark)
    return ok("In use", message);
  return warning(
    "In use",
    `${message} Its ${fingerprint === expected.fingerprint ? "client secret" : "certificate"} is not the one in these settings.`,
    "A changed file is loaded within a minute. A changed setting needs a restart.",
  );
}

/** Reports the certificate and secret that each running process has loaded, which may differ from those on disk. */
export async function checkProcesses(): Promise<Finding[]> {
  const { cybersource } = config();
  const worker = (await isWorkerAlive())
    ? ok("Worker", "A worker is running.")
    : warning(
        "Worker",
        "No worker was seen in the last 30 seconds.",
        'Run "gangway start" without --no-worker, or "gangway worker" beside it.',
      );
  const running = await runningProcesses();
  // If the certificate files cannot be loaded, there is nothing to compare with.
  const expected = cybersource.tls.cert ? presentedBy(cybersource) : null;
  const inUse = running.map((process) => checkProcess(process, expected));
  return [
    ...(await checkIncidents()),
    ...(await checkLosses()),
    worker,
    ...(await checkJournals()),
    ...running.flatMap(checkCalls),
    ...new Map(inUse.map((finding) => [finding.message, finding])).values(),
  ];
}

async function checkIncidents(): Promise<Finding[]> {
  const incidents = await openIncidents();
  if (incidents.length === 0) return [ok("Partner incident", "None is open.")];
  return incidents.map(({ code, clientId }) => {
    const { title, meaning, nextStep } = explain(code, "partner", { previous: isPreviousClient(clientId) });
    return failure("Partner incident", `${title} (${code}). ${meaning}`, nextStep);
  });
}

async function checkLosses(): Promise<Finding[]> {
  const count = await countScatteredLosses();
  if (count === 0) return [];
  const { title, meaning, nextStep } = describeLosses(count);
  return [warning("Lost grants", `${title}. ${meaning}`, nextStep)];
}
