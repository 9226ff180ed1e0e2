import { isErrorCode, knownCode, PROVIDER_CODES } from "@/lib/domain/conditions";
import { asObject, parseObject, printable, type JsonObject } from "./json";

export interface ProviderError {
  code: string;
  description: string | null;
}

/** What a reply is read against. */
export interface Reading {
  /** What the request held, in case the reply echoes it. */
  secrets: string[];
  /** CYBERSOURCE_REFUSAL_CODES */
  refusalCodes?: string[];
}

/** In a body of unknown shape, only these fields are quoted. Any other might hold a token. */
const CODE_FIELDS = ["status", "reason", "code", "errorCode", "error"];
const TEXT_FIELDS = ["title", "message", "errorMessage", "detail", "description", "error_description"];

const MAX_EXCERPT_LENGTH = 300;
/** More than enough of a page to find its first words in. */
const PAGE_READ_LENGTH = 20_000;

/**
 * Recognizes a documented code in any letter case. Other codes are kept as sent, unless they clash with one of
 * ours.
 */
export function readErrorCode(raw: string): string {
  const text = raw.trim();
  const words = text.toLowerCase().split(/\W+/);
  const documented = words.find((word) => PROVIDER_CODES.includes(word));
  if (documented) return documented;
  return isErrorCode(text) && knownCode(text) === "unexpected_reply" ? text : "unexpected_reply";
}

/** Takes out the secrets that were sent, and anything that looks like a token, in case the reply echoes them. */
export function redact(text: string, secrets: string[]): string {
  const forms = secrets.filter(Boolean).flatMap((secret) => [secret, encodeURIComponent(secret)]);
  const without = forms
    .reduce((rest, secret) => rest.replaceAll(secret, "[hidden]"), text)
    .replace(/[\w.+/=%-]{40,}/g, "[hidden]")
    .replace(/((?:_token|_secret|password)"?\s?[=:]\s?"?)[^\s"&,]+/gi, "$1[hidden]");
  return printable(without, MAX_EXCERPT_LENGTH);
}

/** A documented error is at the top, or in `response.rmsg` as an object, as JSON in a string, or as plain words. */
function innerOf(body: JsonObject | null): JsonObject | null {
  const rmsg = asObject(body?.response)?.rmsg ?? body?.rmsg;
  return typeof rmsg === "string" ? (parseObject(rmsg) ?? { error: rmsg }) : asObject(rmsg);
}

/** Null unless the body has one of the documented shapes. */
export function readDocumentedError(body: JsonObject | null, secrets: string[]): ProviderError | null {
  const { error, error_description: described } =
    (typeof body?.error === "string" ? body : innerOf(body)) ?? {};
  if (typeof error !== "string") return null;
  const code = readErrorCode(
    secrets.some((secret) => secret && error.includes(secret)) && isErrorCode(error.trim()) ? "" : error,
  );
  const [description = error === code ? "" : error] = [described, body?.message].filter(
    (text) => typeof text === "string",
  );
  return { code, description: redact(description, secrets) || null };
}

/** The texts and numbers under these names, wherever an error is usually put. */
function fieldsOf(body: JsonObject | null, names: string[]): [name: string, value: string][] {
  const all = { ...body, ...innerOf(body), ...asObject(body?.error), ...asObject(body?.errorInformation) };
  return names.flatMap((name) => {
    const value = all[name];
    return typeof value === "string" || typeof value === "number"
      ? [[name, String(value).trim()] as [string, string]]
      : [];
  });
}

/** Whether the body names its error, even in a way that Gangway does not know. A gateway's does not. */
export function namesAnError(text: string): boolean {
  return fieldsOf(parseObject(text), CODE_FIELDS).some(([, value]) => !/^(\d+|forbidden)$/i.test(value));
}

/** A few words of a body that has none of the documented shapes. */
function excerptOf(text: string, body: JsonObject | null): string {
  if (body) {
    const quoted = fieldsOf(body, [...CODE_FIELDS, ...TEXT_FIELDS]).map(
      ([name, value]) => `${name}: ${value}`,
    );
    return quoted.join(", ") || `JSON with the fields: ${Object.keys(body).join(", ") || "none"}`;
  }
  // It may be a reply with tokens that was cut short.
  if (/^\s*[{["]/.test(text)) return `${text.length} characters that are not a JSON object`;
  return text
    .slice(0, PAGE_READ_LENGTH)
    .replace(/<(script|style)\b.*?(<\/\1>|$)|<[^<>]*>/gis, " ")
    .replace(/\s+/g, " ");
}

/** Reads the error from a body that brought no tokens. A declared refusal counts as `invalid_grant`, and is quoted. */
export function readError(text: string, { secrets, refusalCodes = [] }: Reading): ProviderError {
  const body = parseObject(text);
  const error = readDocumentedError(body, secrets) ?? {
    code: "unexpected_reply",
    description: redact(excerptOf(text, body), secrets) || null,
  };
  const declared = fieldsOf(body, CODE_FIELDS).find(([, value]) =>
    refusalCodes.includes(value.toLowerCase()),
  );
  if (!declared || PROVIDER_CODES.includes(error.code)) return error;
  const description = `Cybersource answered ${declared[1]}, which is a declared refusal. ${error.description ?? ""}`;
  return { code: "invalid_grant", description: description.trim() };
}
