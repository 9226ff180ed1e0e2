import { randomBytes } from "node:crypto";
import type { NextRequest } from "next/server";
import { config } from "@/lib/platform/config";
import { newSecret } from "@/lib/vault/secrets";

const isSecure = (): boolean => config().appUrl.startsWith("https:");
const prefix = (): string => `${isSecure() ? "__Host-" : ""}gangway_flow_`;

function flowCookies(request: NextRequest): { name: string; value: string }[] {
  return request.cookies
    .getAll()
    .filter(({ name, value }) => name.startsWith(prefix()) && /^[\w-]{43}$/.test(value));
}

export function browserSecrets(request: NextRequest): string[] {
  return flowCookies(request).map(({ value }) => value);
}

/**
 * The browser's secret and its Set-Cookie header. Each new cookie has a random name, so that two tabs starting at
 * once do not overwrite each other's.
 */
export function flowCookie(request: NextRequest): { secret: string; header: string } {
  const { name, value } = flowCookies(request)[0] ?? {
    name: prefix() + randomBytes(4).toString("hex"),
    value: newSecret(),
  };
  // Lax, because the cookie must come along on the redirect back from Cybersource.
  return {
    secret: value,
    header: `${name}=${value}; Path=/; Max-Age=86400; HttpOnly; SameSite=Lax${isSecure() ? "; Secure" : ""}`,
  };
}
