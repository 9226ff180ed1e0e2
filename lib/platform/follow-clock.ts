import { clock, SECOND } from "@/lib/domain/time";
import { quickPool } from "./database";
import { runtime } from "./runtime";

/** Sets `clock` by the database. A difference too small to measure surely is left, so that time does not jitter. */
export async function followClock(): Promise<void> {
  const client = await quickPool().connect();
  const [sent, own] = [clock(), Date.now()];
  const { rows } = await client
    .query<{ now: Date }>("SELECT clock_timestamp() AS now")
    .finally(() => client.release());
  const [theirs, took] = [rows[0]?.now.getTime() ?? sent, Date.now() - own];
  if (Math.abs(theirs - sent - took / 2) > SECOND / 4 + took)
    runtime().clockAheadMs = Math.round(theirs - own - took / 2);
}
