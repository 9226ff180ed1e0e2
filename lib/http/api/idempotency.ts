import { conflict, invalidField } from "@/lib/domain/errors";
import type { KeyActor } from "@/lib/domain/permissions";
import { DAY } from "@/lib/domain/time";
import { doOnce } from "@/lib/platform/do-once";
import { open, seal } from "@/lib/vault/seal";
import { hashSecret } from "@/lib/vault/secrets";
import { fingerprinting } from "./fingerprint";
import { JSON_HEADERS } from "./respond";

/** A record from an earlier release has only the exact hash, in `request_hash`. */
type StoredReply = [status: number, body: string, meaning?: string];

/** Replays the first reply for the same request and key for 24 hours. Concurrent retries wait for that reply. */
export async function answerOnce(
  actor: KeyActor,
  given: string,
  request: Request,
  answer: (request: Request) => Promise<Response>,
): Promise<Response> {
  if (given === "" || given.length > 255) throw invalidField("Idempotency-Key", "Use 1 to 255 characters.");
  const key = hashSecret(`${actor.id} ${given}`);
  return doOnce(key, {
    keepForMs: DAY,
    first: async () => {
      const { copy, fingerprint } = fingerprinting(request);
      const result = await answer(copy);
      const { exact, meaning } = await fingerprint();
      const stored: StoredReply = [result.status, await result.clone().text(), meaning];
      return {
        result,
        kept: { reply: seal("idempotent_calls.reply", key, JSON.stringify(stored)), requestHash: exact },
      };
    },
    replay: async ({ reply, requestHash }) => {
      const [status, body, meaning] = JSON.parse(open("idempotent_calls.reply", key, reply)) as StoredReply;
      const again = await fingerprinting(request).fingerprint();
      if (again.exact !== requestHash && again.meaning !== meaning)
        throw conflict(
          "idempotency_key_reused",
          "This Idempotency-Key was used for another request. Use a new key for each different request.",
        );
      return new Response(body, { status, headers: { ...JSON_HEADERS, "idempotent-replayed": "true" } });
    },
  });
}
