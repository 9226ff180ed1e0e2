import { createHmac } from "node:crypto";
import { config } from "@/lib/platform/config";
import { hashSecret, newSecret } from "@/lib/vault/secrets";

function mark(nonce: string, email: string): string {
  return `${nonce}.${createHmac("sha256", config().authSecret).update(`device ${nonce} ${email}`).digest("base64url")}`;
}

/** Marks a browser that has signed in to this account before. It grants no access, only a separate rate limit. */
export function newDeviceMark(email: string): string {
  return mark(newSecret(), email);
}

export function isDeviceOf(email: string, given: string | undefined): given is string {
  return given !== undefined && hashSecret(given) === hashSecret(mark(given.split(".")[0] ?? "", email));
}
