import { retireApplications } from "@/lib/connections/applications/retire-application";
import { HOUR, SECOND } from "@/lib/domain/time";
import { noteCorrectedIdentity } from "@/lib/merchants/save-merchant";
import { alertOfScatteredLosses } from "@/lib/notifications/mail/alert-admins";
import { alertOfIncident } from "@/lib/notifications/mail/incident-mail";
import { giveTurns, retryPausedMail, TURNS_GIVEN_EVERY_MS } from "@/lib/notifications/mail/sender";
import { DELIVERIES_AT_ONCE, deliverWebhook } from "@/lib/notifications/webhooks/deliver-webhook";
import { sendMail } from "@/lib/notifications/mail/send-mail";
import { foldTallies } from "@/lib/merchants/count-merchants";
import { finishExchange } from "@/lib/onboarding/flow/finish-exchange";
import { runImport } from "@/lib/merchants/import/run-import";
import { runMailing } from "@/lib/merchants/bulk/mailings";
import { requestReconnection, sendDueReminders } from "@/lib/onboarding/automatic-mail";
import { createPool, EXTRA_CONNECTIONS } from "@/lib/platform/database";
import { releaseJobsOfDeadWorkers } from "@/lib/platform/heartbeat";
import { log } from "@/lib/platform/log";
import { repeat, type Stop } from "@/lib/platform/repeat";
import { runtime } from "@/lib/platform/runtime";
import { isStandby } from "@/lib/platform/standby";
import { waitAtMost } from "@/lib/platform/wait-at-most";
import { housekeeping } from "./housekeeping";
import { runJobs } from "./job-runner";

export interface Worker {
  poolIds: () => string[];
  stop: Stop;
}

function whileLive(name: string, pauseMs: number, work: () => Promise<unknown>): Stop {
  return repeat(name, pauseMs, async () => isStandby() || (await work()));
}

export function startWorker(): Worker {
  for (const dispatcher of Object.values(runtime().dispatchers)) dispatcher.enableWorker();
  // Each runner keeps one connection to listen for new jobs.
  const pool = createPool(runtime(), EXTRA_CONNECTIONS.jobQueue);
  const runners = [
    runJobs(pool, DELIVERIES_AT_ONCE, { "deliver-webhook": (job) => deliverWebhook(job.deliveryId) }),
    runJobs(pool, 4, {
      "send-mail": (job) => sendMail(job.mailId, "send-mail"),
      "send-links": (job) => sendMail(job.mailId, "send-links"),
    }),
    runJobs(pool, 8, {
      "finish-exchange": (job) => finishExchange(job.attemptId),
      "run-import": (job) => runImport(job.importId),
      "run-mailing": (job) => runMailing(job.mailingId),
      "identity-corrected": (job) => noteCorrectedIdentity(job.merchantId),
      "request-reconnect": (job) => requestReconnection(job.merchantId),
      "alert-admins": (job) => alertOfIncident(job.incidentId, job.change),
    }),
  ];
  if (!isStandby())
    retryPausedMail().catch((err: unknown) => log().warn({ err }, "could not retry paused mail"));
  const loops = [
    whileLive("giving mails their turn", TURNS_GIVEN_EVERY_MS, giveTurns),
    whileLive("sending reminders", 5 * SECOND, sendDueReminders),
    whileLive("looking for lost grants", 5 * SECOND, alertOfScatteredLosses),
    whileLive("retiring an application", 5 * SECOND, retireApplications),
    whileLive("releasing the jobs of dead workers", 5 * SECOND, releaseJobsOfDeadWorkers),
    whileLive("compacting the merchant and outcome counts", 30 * SECOND, foldTallies),
    whileLive("housekeeping", HOUR, housekeeping),
  ];
  return {
    poolIds: () => runners.flatMap((runner) => runner.poolIds()),
    stop: async () => {
      await Promise.allSettled([...loops, ...runners.map((runner) => runner.stop)].map((stop) => stop()));
      await waitAtMost(pool.end(), 2 * SECOND);
    },
  };
}
