import { knownCode, PROVIDER_CODES } from "@/lib/domain/conditions";
import { asObject, parseObject, printable, type JsonObject } from "./json";

export interface ProviderError {
  code: string;
  description: string | null;
}

/**
 * Recognizes a documented code in any letter case. Other codes are kept as sent, unless they clash with one of
 * ours.
 */
export function readErrorCode(raw: string): string {
  const text = raw.trim();
  const words = text.toLowerCase().split(/\W+/);
  const documented = words.find((word) => PROVIDER_CODES.includes(word));
  if (documented) return documented;
  return /^[\w.-]{1,64}$/.test(text) && knownCode(text) === "unexpected_reply" ? text : "unexpected_reply";
}

/** Takes out the secrets that were sent, and anything that looks like a token, in case the reply echoes them. */
export function redact(text: string, secrets: string[]): string {
  const forms = secrets.filter(Boolean).flatMap((secret) => [secret, encodeURIComponent(secret)]);
  const without = forms.reduce((rest, secret) => rest.replaceAll(secret, "[hidden]"), text);
  return printable(without.replace(/[\w.+/=%-]{40,}/g, "[hidden]"), 300);
}

/** The error is at the top, or in `response.rmsg` as an object, as JSON in a string, or as plain words. */
export function readError(body: JsonObject | null, secrets: string[]): ProviderError {
  const rmsg = asObject(body?.response)?.rmsg ?? body?.rmsg;
  const inner = typeof rmsg === "string" ? (parseObject(rmsg) ?? { error: rmsg }) : asObject(rmsg);
  const { error, error_description: described } = (typeof body?.error === "string" ? body : inner) ?? {};
  if (typeof error !== "string") return { code: "unexpected_reply", description: null };
  const code = readErrorCode(secrets.includes(error) ? "" : error);
  const description = typeof described === "string" ? described : error === code ? "" : error;
  return { code, description: redact(description, secrets) || null };
}
