import { createHmac } from "node:crypto";
import { conflict } from "@/lib/domain/errors";
import { SENT_ALONG } from "@/lib/domain/form-state";
import { DAY } from "@/lib/domain/time";
import { doOnce } from "@/lib/platform/do-once";
import { decrypt, encrypt } from "@/lib/vault/cipher";
import { open, seal } from "@/lib/vault/seal";

const ALREADY_DONE =
  "Your first try had gone through, without what you changed afterwards. Reload the page to see it, or send this as something new.";

function contentOf(form: FormData): string {
  const entries = [...form].filter(([name]) => !name.startsWith("_") && !name.startsWith("$"));
  return JSON.stringify(
    entries.map(([name, value]) => [name, typeof value === "string" ? value : [value.name, value.size]]),
  );
}

/**
 * Does a form's work once, however often the browser sends it because no answer came. The result may hold a secret that
 * is shown only once, so it is encrypted with the form's own token, which the server does not keep.
 */
export function onlyOnce<T>(form: FormData, sender: string, work: () => Promise<T>): Promise<T> {
  const token = form.get(SENT_ALONG.once);
  // A form that was sent before the page's scripts had loaded has none.
  if (typeof token !== "string" || token.length < 32) return work();
  const derive = (purpose: string): Buffer =>
    createHmac("sha256", token).update(`${sender} ${purpose}`).digest();
  const [key, requestHash] = [
    derive("key").toString("base64url"),
    derive(contentOf(form)).toString("base64url"),
  ];
  const [ownKey, place] = [
    { id: "form", bytes: derive("result") },
    { field: "form", id: key },
  ];
  return doOnce(key, {
    keepForMs: DAY,
    first: async () => {
      const result = await work();
      const reply = seal("idempotent_calls.reply", key, encrypt(ownKey, place, JSON.stringify({ result })));
      return { result, kept: { reply, requestHash } };
    },
    replay: (kept) => {
      if (kept.requestHash !== requestHash) throw conflict("already_done", ALREADY_DONE);
      const json = decrypt([ownKey], place, open("idempotent_calls.reply", key, kept.reply));
      return (JSON.parse(json) as { result: T }).result;
    },
  });
}
