import { write } from "node:fs";
import { setTimeout as delay } from "node:timers/promises";
import { promisify } from "node:util";
import { eventLabel } from "@/lib/domain/events";
import { clockDate, SECOND } from "@/lib/domain/time";
import { db, pool } from "@/lib/platform/database";
import { databaseState } from "@/lib/platform/postgres/readiness";
import { runtime } from "@/lib/platform/runtime";

const LEASE_SECONDS = 20;
/** Each holds up to 20 events. */
const BATCHES_AT_ONCE = 50;

const ANY_FREE = "SELECT FROM unlogged_events WHERE taken_until IS NULL OR taken_until < now() LIMIT 1";

// What is said about a merchant can quote its reference, which may be an email address. So can an earlier
// release's description of a filter.
const EVENTS = `
  SELECT id, type, at, json_build_object('type', actor_type, 'id', actor_id, 'label', actor_label) AS actor, address,
    CASE WHEN subject_id IS NOT NULL THEN json_build_object('type', subject_type, 'id', subject_id, 'label', subject_label) END AS subject,
    merchant_id AS "merchantId", code,
    CASE WHEN merchant_id IS NULL AND data ->> 'description' !~ '^Filtered by .*reference ' THEN data ->> 'description' END AS description
  FROM events WHERE id = ANY($1::uuid[]) ORDER BY id`;

/**
 * Unlike the logger, this reports a failed write, and a slow reader does not block the process. A pipe takes up to
 * 4,096 bytes whole, so small pieces keep other log lines from landing inside these.
 */
export async function printAuditLines(text: string): Promise<void> {
  const deadline = Date.now() + (LEASE_SECONDS / 2) * SECOND;
  for (const piece of text.match(/[^]{1,3000}\n|[^\n]*\n/g) ?? []) {
    for (let rest = Buffer.from(piece); rest.length > 0;) {
      try {
        rest = rest.subarray((await promisify(write)(1, rest)).bytesWritten);
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== "EAGAIN" || Date.now() > deadline) throw error;
        await delay(20);
      }
    }
  }
}

/** Writes committed events to this process's output. They stay queued until then, so a crash repeats some and loses none. */
export async function logAuditEvents(): Promise<void> {
  if ((await pool().query({ name: "any-unlogged", text: ANY_FREE })).rowCount === 0) return;
  if ((await databaseState()) !== "ok") return;
  const taken = await db().$queryRaw<{ id: string; ids: string[] }[]>`
    UPDATE unlogged_events SET taken_until = now() + make_interval(secs => ${LEASE_SECONDS})
    WHERE id = ANY(ARRAY(SELECT id FROM unlogged_events WHERE taken_until IS NULL OR taken_until < now()
      ORDER BY id LIMIT ${BATCHES_AT_ONCE} FOR UPDATE SKIP LOCKED))
    RETURNING id, to_json(event_ids) AS ids`;
  const { rows } = await pool().query<{ type: string }>(EVENTS, [taken.flatMap(({ ids }) => ids)]);
  const start = { level: "info", time: clockDate().toISOString(), pid: process.pid };
  await runtime().printAuditLines(
    rows.map((audit) => `${JSON.stringify({ ...start, audit, msg: eventLabel(audit.type) })}\n`).join(""),
  );
  await db().unloggedEvents.deleteMany({ where: { id: { in: taken.map(({ id }) => id) } } });
}
