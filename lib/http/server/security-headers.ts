import { randomBytes } from "node:crypto";
import type { IncomingMessage, ServerResponse } from "node:http";
import { config } from "@/lib/platform/config";
import { NONCE_HEADER } from "./request-facts";

const COMMON = {
  "x-content-type-options": "nosniff",
  // Not no-referrer: browsers would then send "Origin: null" with form posts.
  "referrer-policy": "same-origin",
  "x-robots-tag": "noindex, nofollow",
};

function policy(nonce: string, path: string, dev: boolean): string {
  const { authorizeUrl } = config().cybersource;
  // Chromium applies form-action to the redirects after a post, and sign-in pages pass through hosts of their own.
  const elsewhere = path.startsWith("/connect/") ? authorizeUrl : null;
  return [
    "default-src 'self'",
    `script-src 'nonce-${nonce}' 'strict-dynamic'${dev ? " 'unsafe-eval'" : ""}`,
    `style-src 'self' ${dev ? "'unsafe-inline'" : `'nonce-${nonce}'`}`,
    `img-src 'self' data: ${config().appUrl}`,
    `form-action 'self' ${config().appUrl}${elsewhere ? ` https: ${new URL(elsewhere).origin}` : ""}`,
    `frame-ancestors ${path === "/settings/preview" ? "'self'" : "'none'"}`,
    "base-uri 'none'",
    "object-src 'none'",
  ].join("; ");
}

export function setSecurityHeaders(
  request: IncomingMessage,
  response: ServerResponse,
  path: string,
  dev: boolean,
): void {
  for (const [name, value] of Object.entries(COMMON)) response.setHeader(name, value);
  if (config().appUrl.startsWith("https:"))
    response.setHeader("strict-transport-security", "max-age=31536000");
  if (/^\/api\/(v1|health)\//.test(path)) {
    response.setHeader("content-security-policy", "default-src 'none'; frame-ancestors 'none'");
    return;
  }
  const nonce = randomBytes(16).toString("base64");
  const value = policy(nonce, path, dev);
  // Next.js finds the nonce for its own scripts in the request's copy of the policy.
  request.headers["content-security-policy"] = value;
  request.headers[NONCE_HEADER] = nonce;
  response.setHeader("content-security-policy", value);
  response.setHeader("permissions-policy", "camera=(), microphone=(), geolocation=(), payment=()");
}
