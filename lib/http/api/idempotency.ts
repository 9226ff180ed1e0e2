import { createHash } from "node:crypto";
import { setTimeout as delay } from "node:timers/promises";
import { AppError, conflict, invalidField } from "@/lib/domain/errors";
import { MAX_IMPORT_BYTES } from "@/lib/domain/import-limits";
import type { KeyActor } from "@/lib/domain/permissions";
import { DAY, fromNow, SECOND } from "@/lib/domain/time";
import { db, newId } from "@/lib/platform/database";
import { finishBeforeExit } from "@/lib/platform/unfinished-work";
import { open, seal } from "@/lib/vault/seal";
import { hashSecret } from "@/lib/vault/secrets";
import { JSON_HEADERS } from "./respond";

/** How long a request keeps its key after its process last extended it. */
const HOLD = 15 * SECOND;
const WAIT_FOR_FIRST = 30 * SECOND;
const POLL = SECOND / 10;

type Answer = (request: Request) => Promise<Response>;

/** Copies the request and hashes its body as it is read, because an import's body is too large to keep in memory. */
function hashing(request: Request): { copy: Request; digest: () => Promise<string> } {
  const { method, url, headers } = request;
  const { pathname, search } = new URL(url);
  const hash = createHash("sha256").update(`${method} ${pathname}${search}\n`);
  const reader = request.body?.getReader();
  let size = 0;
  async function next(): Promise<Uint8Array | undefined> {
    const piece = (await reader?.read())?.value;
    if (piece) hash.update(piece);
    size += piece?.length ?? 0;
    return piece;
  }
  const pull = (controller: ReadableStreamDefaultController): Promise<void> =>
    next().then((piece) => (piece ? controller.enqueue(piece) : controller.close()));
  const body = new ReadableStream({ pull }, { highWaterMark: 0 });
  return {
    copy: new Request(url, { method, headers, body, duplex: "half" } as RequestInit),
    digest: async () => {
      while (size <= MAX_IMPORT_BYTES && (await next()));
      return hash.digest("base64url");
    },
  };
}

async function take(key: string, owner: string): Promise<boolean> {
  const taken = await db().$executeRaw`
    INSERT INTO idempotent_calls AS c (key, owner, expires_at) VALUES (${key}, ${owner}::uuid, ${fromNow(HOLD)})
    ON CONFLICT (key) DO UPDATE SET owner = excluded.owner, expires_at = excluded.expires_at, request_hash = NULL, reply = NULL
    WHERE c.expires_at < now()`;
  return taken > 0;
}

/** Only a success is kept. After an error the key is free again, so that a retry can do the work. */
async function answerFirst(key: string, owner: string, request: Request, answer: Answer): Promise<Response> {
  const where = { key, owner, reply: null };
  const extend = (): void =>
    void db()
      .idempotentCall.updateMany({ where, data: { expiresAt: fromNow(HOLD) } })
      .catch(() => {});
  const keepAlive = setInterval(extend, HOLD / 3);
  const { copy, digest } = hashing(request);
  const response = await answer(copy)
    .catch(async (error: unknown) => {
      await db()
        .idempotentCall.deleteMany({ where })
        .catch(() => {});
      throw error;
    })
    .finally(() => clearInterval(keepAlive));
  const reply = seal(
    "idempotent_calls.reply",
    key,
    JSON.stringify([response.status, await response.clone().text()]),
  );
  await db().idempotentCall.updateMany({
    where,
    data: { reply, requestHash: await digest(), expiresAt: fromNow(DAY) },
  });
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
    if (first.requestHash !== (await hashing(request).digest()))
      throw conflict(
        "idempotency_key_reused",
        "This Idempotency-Key was used for another request. Use a new key for each different request.",
      );
    const [status, body] = JSON.parse(open("idempotent_calls.reply", key, first.reply)) as [number, string];
    return new Response(body, { status, headers: { ...JSON_HEADERS, "idempotent-replayed": "true" } });
  }
  const message = "The first request with this Idempotency-Key is still running. Try again shortly.";
  throw new AppError(503, "request_in_progress", message, { retryAfterSeconds: 5 });
}
