import type { Tx } from "./database";

/** Payloads hold ids only: the job table is not encrypted. */
export interface JobPayloads {
  "finish-exchange": { attemptId: string };
  "deliver-webhook": { deliveryId: string };
  "run-import": { importId: string };
  "send-mail": { mailId: string };
  "request-reconnect": { merchantId: string };
  "alert-admins": { incidentId: string; change: "opened" | "ended" };
}

export type JobName = keyof JobPayloads;

/** Queues a job in the caller's transaction. An identical job that is still waiting is rescheduled, not duplicated. */
export async function addJob<Name extends JobName>(
  tx: Tx,
  name: Name,
  payload: JobPayloads[Name],
  runAt: Date = new Date(),
): Promise<void> {
  const key = [name, ...Object.values(payload)].join(":");
  // The queue goes by the database's clock, so it is given the wait rather than this host's time.
  const wait = `${runAt.getTime() - Date.now()} ms`;
  await tx.$executeRaw`SELECT graphile_worker.add_job(
    ${name}, ${JSON.stringify(payload)}::json, run_at => statement_timestamp() + ${wait}::interval, job_key => ${key})`;
}
