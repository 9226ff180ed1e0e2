import { clockDate } from "@/lib/domain/time";
import type { Tx } from "./database";

/** Payloads hold ids only: the job table is not encrypted. */
export interface JobPayloads {
  "finish-exchange": { attemptId: string };
  "deliver-webhook": { deliveryId: string };
  "run-import": { importId: string };
  "run-mailing": { mailingId: string };
  "send-mail": { mailId: string };
  /** A mail that `link_mails` follows. Release 9fc217e's workers would take it for the above, and drop its links. */
  "send-links": { mailId: string };
  "identity-corrected": { merchantId: string };
  "request-reconnect": { merchantId: string };
  /** An incident is `dropped` when its application is no longer in use. */
  "alert-admins": { incidentId: string; change: "opened" | "ended" | "dropped" };
}

export type JobName = keyof JobPayloads;

/** Queues a job in the caller's transaction. An identical job that is still waiting is rescheduled, not duplicated. */
export async function addJob<Name extends JobName>(
  tx: Tx,
  name: Name,
  payload: JobPayloads[Name],
  runAt: Date = clockDate(),
): Promise<void> {
  const key = [name, ...Object.values(payload)].join(":");
  await tx.$executeRaw`SELECT graphile_worker.add_job(
    ${name}, ${JSON.stringify(payload)}::json, run_at => ${runAt}::timestamptz, job_key => ${key})`;
}
