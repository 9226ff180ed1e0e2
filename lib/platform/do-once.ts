import { setTimeout as delay } from "node:timers/promises";
import { AppError } from "@/lib/domain/errors";
import { SECOND } from "@/lib/domain/time";
import { db, newId } from "./database";
import { log } from "./log";
import { finishBeforeExit } from "./unfinished-work";

/** How long a request keeps its key after its process last extended it. */
const HOLD = 15 * SECOND;
const WAIT_FOR_FIRST = 30 * SECOND;
const POLL = SECOND / 10;

/** What is kept of the first success: its reply, which the caller has sealed, and a hash of its request. */
export interface Kept {
  reply: string;
  requestHash: string | null;
}

interface Work<T> {
  keepForMs: number;
  first: () => Promise<{ result: T; kept: Kept }>;
  replay: (kept: Kept) => T | Promise<T>;
}

// Every time here is the database's, so that hosts with different clocks agree on when a key is free.
const inMs = (milliseconds: number): string => `${milliseconds} ms`;

async function take(key: string, owner: string): Promise<boolean> {
  const taken = await db().$executeRaw`
    INSERT INTO idempotent_calls AS c (key, owner, expires_at) VALUES (${key}, ${owner}::uuid, now() + ${inMs(HOLD)}::interval)
    ON CONFLICT (key) DO UPDATE SET owner = excluded.owner, expires_at = excluded.expires_at, request_hash = NULL, reply = NULL
    WHERE c.expires_at < now()`;
  return taken > 0;
}

function keep(key: string, owner: string, forMs: number, kept?: Kept): Promise<number> {
  return db().$executeRaw`
    UPDATE idempotent_calls SET expires_at = now() + ${inMs(forMs)}::interval, reply = ${kept?.reply ?? null},
      request_hash = ${kept?.requestHash ?? null}
    WHERE key = ${key} AND owner = ${owner}::uuid AND reply IS NULL`;
}

/** Only a success is kept. After an error the key is free again, so that a retry can do the work. */
async function doFirst<T>(key: string, owner: string, { first, keepForMs }: Work<T>): Promise<T> {
  const extend = (): void =>
    void keep(key, owner, HOLD).catch((err: unknown) =>
      log().warn({ err }, "could not extend an idempotency key"),
    );
  const keepAlive = setInterval(extend, HOLD / 3);
  const { result, kept } = await first()
    .catch(async (error: unknown) => {
      await db()
        .idempotentCall.deleteMany({ where: { key, owner, reply: null } })
        .catch((err: unknown) => log().warn({ err }, "could not free an idempotency key"));
      throw error;
    })
    .finally(() => clearInterval(keepAlive));
  await keep(key, owner, keepForMs, kept);
  return result;
}

/** Does the work once for this key, across all processes. A repeat gets the first reply, and waits for it if need be. */
export async function doOnce<T>(key: string, work: Work<T>): Promise<T> {
  const owner = newId();
  for (let waited = 0; waited < WAIT_FOR_FIRST; waited += POLL) {
    if (waited > 0) await delay(POLL);
    if (await take(key, owner)) return finishBeforeExit(doFirst(key, owner, work));
    const first = await db().idempotentCall.findUnique({ where: { key } });
    if (first?.reply) return work.replay({ reply: first.reply, requestHash: first.requestHash });
  }
  const message = "The first try of this request is still running. Try again shortly.";
  throw new AppError(503, "request_in_progress", message, { retryAfterSeconds: 5 });
}
