import { AggregatorRegistry, Gauge, Registry } from "prom-client";
import { openIncidents } from "@/lib/connections/incidents";
import { DUE_AT, QUEUE_OF } from "@/lib/connections/state-rows";
import { QUEUES } from "@/lib/domain/dispatch/model";
import { authorize, type Actor } from "@/lib/domain/permissions";
import { STATUSES } from "@/lib/domain/status";
import { byStatus, merchantTallies } from "@/lib/merchants/count-merchants";
import { certificateDaysLeft } from "@/lib/certificates/presented";
import { readMailPause } from "@/lib/events/mail-pause";
import { countOverdue } from "@/lib/overview/get-warnings";
import { heldApplications } from "@/lib/platform/applications";
import { db } from "@/lib/platform/database";
import {
  callReportsOf,
  isWorkerAlive,
  metricsOfOtherProcesses,
  runningProcesses,
} from "@/lib/platform/heartbeat";
import { ownMetrics } from "@/lib/platform/metrics";
import { isStandby } from "@/lib/platform/standby";
import { countCases } from "@/lib/support/count-cases";
import { countScatteredLosses } from "@/lib/support/scattered-losses";
import { journalsWithGaps } from "./journal/check-journal";

// A given-up application's grants are never checked, so they are not late.
const LAGS = `
    SELECT queue, greatest(0, extract(epoch FROM now() - oldest))::float AS lag FROM (VALUES
      ('refresh', (SELECT min(next_check_at) FROM unnest($1::text[]) application, unnest($2::text[]) line, LATERAL (
        SELECT next_check_at FROM connections WHERE client_id = application AND ${QUEUE_OF} = line ORDER BY ${DUE_AT} LIMIT 1) first)),
      ('imported_tokens', (SELECT min(next_try_at) FROM pending_adoptions)),
      ('jobs', (SELECT min(run_at) FROM graphile_worker.jobs
                WHERE locked_at IS NULL AND attempts < max_attempts AND task_identifier <> 'refresh'))
    ) AS queues (queue, oldest)`;

function lagSeconds(): Promise<{ queue: string; lag: number }[]> {
  return db().$queryRawUnsafe(
    LAGS,
    heldApplications().map(({ clientId }) => clientId),
    QUEUES,
  );
}

/** The whole installation in Prometheus's text format, whichever web process is asked. */
export async function reportMetrics(actor: Actor): Promise<Response> {
  authorize(actor, "metrics.read");
  const calls = AggregatorRegistry.aggregate([await ownMetrics(), ...(await metricsOfOtherProcesses())]);
  const gauge = (name: string, help: string, ...labelNames: string[]): Gauge =>
    new Gauge({ name: `gangway_${name}`, help, labelNames, registers: [calls] });

  const counts = byStatus(await merchantTallies());
  const merchants = gauge("merchants", "Merchants by status.", "status");
  for (const status of STATUSES) merchants.set({ status }, counts[status]);
  const lags = gauge("queue_lag_seconds", "How long the oldest work that is due has waited.", "queue");
  for (const { queue, lag } of await lagSeconds()) lags.set({ queue }, lag);
  gauge("certificate_days_left", "Days until this process's client certificate expires.").set(
    certificateDaysLeft(),
  );
  gauge("partner_incident", "1 while a partner incident is open.").set(
    Number((await openIncidents()).length > 0),
  );
  gauge("grants_at_risk", "Grants whose reply has gone missing since their process's last success.").set(
    (await runningProcesses()).flatMap(callReportsOf).reduce((sum, { atRisk }) => sum + atRisk, 0),
  );
  gauge("scattered_losses", "Grants lost in 15 minutes outside any incident, from five on. Otherwise 0.").set(
    await countScatteredLosses(),
  );
  gauge(
    "journal_gaps",
    "Journals that lack tokens because their disk failed. A restore would lose grants.",
  ).set((await journalsWithGaps()).length);
  gauge("mail_paused", "1 while sending mail is paused, because the mail server refuses the sender.").set(
    Number((await readMailPause()) !== null),
  );
  gauge("standby", "1 while this installation is in standby.").set(Number(isStandby()));
  gauge("worker_alive", "1 if a worker was seen in the last 30 seconds.").set(Number(await isWorkerAlive()));
  gauge("overdue_connections", "Connections with no successful check in 48 hours.").set(
    await countOverdue(actor),
  );
  gauge("open_cases", "Open support cases.").set((await countCases(actor)).open);
  return new Response(await calls.metrics(), {
    headers: { "content-type": Registry.PROMETHEUS_CONTENT_TYPE, "cache-control": "no-store" },
  });
}
