import { createHmac, timingSafeEqual } from "node:crypto";
import { types } from "node:util";
import { GangwayError } from "./error.js";
import type { components } from "./schema.js";

export type GangwayEvent = components["schemas"]["Event"] & { id: string };

/** Request headers in the form that Node.js, Express or `fetch` provides. */
export type WebhookHeaders =
  { get(name: string): string | null } | Record<string, string | string[] | undefined>;

const TOLERANCE_SECONDS = 300;

function headerOf(headers: WebhookHeaders, name: string): string {
  if (typeof headers.get === "function") return headers.get(name) ?? "";
  return String(Object.entries(headers).find(([key]) => key.toLowerCase() === name)?.[1] ?? "");
}

function bytesOf(body: unknown): Buffer | null {
  if (typeof body === "string") return Buffer.from(body);
  if (ArrayBuffer.isView(body)) return Buffer.from(body.buffer, body.byteOffset, body.byteLength);
  // Unlike instanceof, this knows a buffer from another realm, such as a test runner's sandbox.
  return types.isAnyArrayBuffer(body) ? Buffer.from(body) : null;
}

/** Returns the event, or throws if it is forged or more than five minutes old. Pass the raw, unparsed body. */
export function verifyWebhook(
  rawBody: string | ArrayBufferLike | ArrayBufferView,
  headers: WebhookHeaders,
  secret: string,
): GangwayEvent {
  const refuse = (message: string): GangwayError => new GangwayError(400, "invalid_webhook", message);
  const body = bytesOf(rawBody);
  if (!body) throw refuse("Pass the raw body as a string, Buffer or ArrayBuffer, not parsed JSON.");
  const key = Buffer.from(
    String(secret ?? "")
      .trim()
      .replace(/^whsec_/, ""),
    "base64",
  );
  if (key.length < 24) throw refuse("Pass the endpoint's signing secret, which starts with whsec_.");
  const [id, timestamp] = [headerOf(headers, "webhook-id"), headerOf(headers, "webhook-timestamp")];
  if (!(Math.abs(Date.now() / 1000 - Number(timestamp)) <= TOLERANCE_SECONDS))
    throw refuse("The webhook's timestamp is missing or more than five minutes from this machine's clock.");
  const expected = Buffer.from(
    `v1,${createHmac("sha256", key).update(`${id}.${timestamp}.`).update(body).digest("base64")}`,
  );
  const signatures = headerOf(headers, "webhook-signature")
    .split(" ")
    .map((signature) => Buffer.from(signature));
  if (!signatures.some((given) => given.length === expected.length && timingSafeEqual(given, expected)))
    throw refuse("The webhook's signature does not match.");
  return { id, ...(JSON.parse(body.toString()) as components["schemas"]["Event"]) };
}
