import { flushObservations } from "@/lib/connections/applications/observations";
import { factsOf } from "@/lib/domain/observed";
import { CLI } from "@/lib/domain/permissions";
import { keepJournal } from "@/lib/operations/journal/keep-journal";
import { probe, type CallResult, type ProbeReport } from "@/lib/operations/probe";
import { refuseInStandby } from "@/lib/platform/standby";
import { allWorkFinished, beginShutdown } from "@/lib/platform/unfinished-work";
import { onExit } from "../cleanup";
import { factLines } from "../fact-lines";
import { loadSettings } from "../load-settings";
import { openInstallation } from "../open-installation";
import { connectSimulator } from "../use-simulator";

function callLines(
  name: string,
  { ok, code, message, httpStatus, clientCorrelationId, correlationId }: CallResult,
): string[] {
  return [
    `${name}: ${ok ? "succeeded" : `failed with ${code}`} (${httpStatus ? `HTTP ${httpStatus}` : "no HTTP status"})`,
    ...(message ? [`  ${message}`] : []),
    `  v-c-client-correlation-id: ${clientCorrelationId ?? "none"}`,
    `  v-c-correlation-id: ${correlationId ?? "none"}`,
  ];
}

function inWords({ version, environment, refresh, observed, testCall }: ProbeReport): string {
  const sections = [
    [
      `Gangway ${version}, Cybersource environment: ${environment}`,
      "This report names no account and holds no secret.",
    ],
    callLines("Refresh", refresh),
    observed && factLines(factsOf(observed)),
    testCall && callLines("Test call, a transaction search", testCall),
  ];
  return sections.flatMap((lines) => lines?.join("\n") ?? []).join("\n\n");
}

export async function probeCommand(merchant: string, { json }: { json?: boolean }): Promise<void> {
  const settings = loadSettings();
  // The log names merchants, so it must not be part of the report.
  await openInstallation(settings, { logTo: process.stderr });
  if (settings.simulator) onExit(await connectSimulator());
  await refuseInStandby();
  // This process makes the one call that was asked for, and sends no scout of its own.
  beginShutdown();
  await keepJournal();
  for (const step of [flushObservations, keepJournal, allWorkFinished]) onExit(() => step());
  const report = await probe(CLI, merchant);
  console.log(json ? JSON.stringify(report, null, 2) : inWords(report));
  if (!report.refresh.ok) process.exitCode = 1;
}
