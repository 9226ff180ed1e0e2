import { setTimeout as delay } from "node:timers/promises";
import { AppError, conflict, invalidField } from "@/lib/domain/errors";
import type { KeyActor } from "@/lib/domain/permissions";
import { DAY, SECOND } from "@/lib/domain/time";
import { db, newId } from "@/lib/platform/database";
import { log } from "@/lib/platform/log";
import { finishBeforeExit } from "@/lib/platform/unfinished-work";
import { open, seal } from "@/lib/vault/seal";
import { hashSecret } from "@/lib/vault/secrets";
import { fingerprinting } from "./fingerprint";
import { JSON_HEADERS } from "./respond";

/** How long a request keeps its key after its process last extended it. */
const HOLD = 15 * SECOND;
const WAIT_FOR_FIRST = 30 * SECOND;
const POLL = SECOND / 10;

type Answer = (request: Request) => Promise<Response>;
/** A record from an earlier release has only the exact hash, in `request_hash`. */
type StoredReply = [status: number, body: string, meaning?: string];

// Every time here is the database's, so that hosts with different clocks agree on when a key is free.
const inMs = (milliseconds: number): string => `${milliseconds} ms`;

async function take(key: string, owner: string): Promise<boolean> {
  const taken = await db().$executeRaw`
    INSERT INTO idempotent_calls AS c (key, owner, expires_at) VALUES (${key}, ${owner}::uuid, now() + ${inMs(HOLD)}::interval)
    ON CONFLICT (key) DO UPDATE SET owner = excluded.owner, expires_at = excluded.expires_at, request_hash = NULL, reply = NULL
    WHERE c.expires_at < now()`;
  return taken > 0;
}

function keep(key: string, owner: string, forMs: number, reply?: string, hash?: string): Promise<number> {
  return db().$executeRaw`
    UPDATE idempotent_calls SET expires_at = now() + ${inMs(forMs)}::interval, reply = ${reply ?? null}, request_hash = ${hash ?? null}
    WHERE key = ${key} AND owner = ${owner}::uuid AND reply IS NULL`;
}

/** Only a success is kept. After an error the key is free again, so that a retry can do the work. */
async function answerFirst(key: string, owner: string, request: Request, answer: Answer): Promise<Response> {
  const where = { key, owner, reply: null };
  const extend = (): void =>
    void keep(key, owner, HOLD).catch((err: unknown) =>
      log().warn({ err }, "could not extend an idempotency key"),
    );
  const keepAlive = setInterval(extend, HOLD / 3);
  const { copy, fingerprint } = fingerprinting(request);
  const response = await answer(copy)
    .catch(async (error: unknown) => {
      await db()
        .idempotentCall.deleteMany({ where })
        .catch((err: unknown) => log().warn({ err }, "could not free an idempotency key"));
      throw error;
    })
    .finally(() => clearInterval(keepAlive));
  const { exact, meaning } = await fingerprint();
  const stored: StoredReply = [response.status, await response.clone().text(), meaning];
  await keep(key, owner, DAY, seal("idempotent_calls.reply", key, JSON.stringify(stored)), exact);
  return response;
}

/** Replays the first reply for the same request and key for 24 hours. Concurrent retries wait for that reply. */
export async function answerOnce(
  actor: KeyActor,
  given: string,
  request: Request,
  answer: Answer,
): Promise<Response> {
  if (given === "" || given.length > 255) throw invalidField("Idempotency-Key", "Use 1 to 255 characters.");
  const [key, owner] = [hashSecret(`${actor.id} ${given}`), newId()];
  for (let waited = 0; waited < WAIT_FOR_FIRST; waited += POLL) {
    if (waited > 0) await delay(POLL);
    if (await take(key, owner)) return finishBeforeExit(answerFirst(key, owner, request, answer));
    const first = await db().idempotentCall.findUnique({ where: { key } });
    if (!first?.reply) continue;
    const [status, body, meaning] = JSON.parse(
      open("idempotent_calls.reply", key, first.reply),
    ) as StoredReply;
    const again = await fingerprinting(request).fingerprint();
    if (again.exact !== first.requestHash && again.meaning !== meaning)
      throw conflict(
        "idempotency_key_reused",
        "This Idempotency-Key was used for another request. Use a new key for each different request.",
      );
    return new Response(body, { status, headers: { ...JSON_HEADERS, "idempotent-replayed": "true" } });
  }
  const message = "The first request with this Idempotency-Key is still running. Try again shortly.";
  throw new AppError(503, "request_in_progress", message, { retryAfterSeconds: 5 });
}
