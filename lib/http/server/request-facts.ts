import { randomUUID } from "node:crypto";
import type { IncomingMessage } from "node:http";
import { isIP } from "node:net";
import { PULSE_PATH } from "@/lib/domain/form-state";
import { config } from "@/lib/platform/config";

// The server overwrites these on every request, so a client cannot forge them.
export const ADDRESS_HEADER = "x-gangway-address";
export const BACKGROUND_HEADER = "x-gangway-background";
export const NONCE_HEADER = "x-gangway-nonce";
export const PATH_HEADER = "x-gangway-path";
export const REQUEST_ID_HEADER = "x-request-id";

/** Each trusted proxy appends the address that it saw. Entries further left come from the client and may be forged. */
export function clientAddress(
  socketAddress: string,
  forwardedFor: string | undefined,
  trustedProxies: number,
): string {
  if (trustedProxies === 0) return socketAddress.replace(/^::ffff:/, "");
  const hops = [
    ...(forwardedFor ?? "")
      .split(",")
      .map((hop) => hop.trim())
      .filter(Boolean),
    socketAddress,
  ];
  const hop = hops[Math.max(0, hops.length - 1 - trustedProxies)] ?? "";
  const address = hop.replace(/^\[(.*)\](:\d+)?$/, "$1").replace(/^([\d.]+):\d+$/, "$1");
  return (isIP(address) ? address : socketAddress).replace(/^::ffff:/, "");
}

/** A page that refreshes itself is not a person at work, and must not keep a session alive. */
export function isBackground({
  method,
  headers,
  url = "",
}: Pick<IncomingMessage, "method" | "headers" | "url">): boolean {
  if (url === PULSE_PATH) return true;
  if (method !== "GET" || !headers.rsc) return false;
  const [from, to] = [headers.referer ?? "", url].map((address) => {
    const parsed = URL.parse(address, "http://localhost");
    parsed?.searchParams.delete("_rsc");
    return parsed && parsed.pathname + parsed.search;
  });
  return from === to;
}

/** Sets the internal headers that pages read, such as the client's address, and returns the request ID. */
export function markRequest(request: IncomingMessage): string {
  const { headers, socket } = request;
  const { appUrl, trustedProxies } = config();
  const given = String(headers[REQUEST_ID_HEADER] ?? "");
  const id = trustedProxies > 0 && /^[\w.-]{8,100}$/.test(given) ? given : randomUUID();
  headers[REQUEST_ID_HEADER] = id;
  headers[ADDRESS_HEADER] = clientAddress(
    socket.remoteAddress ?? "",
    headers["x-forwarded-for"]?.toString(),
    trustedProxies,
  );
  headers[PATH_HEADER] = request.url?.replace(/[?&]_rsc(=[^&]*)?$/, "");
  headers[BACKGROUND_HEADER] = isBackground(request) ? "1" : "";
  // Next.js accepts a form only if its Origin matches this header, which proxies drop or send without the port.
  headers["x-forwarded-host"] = headers.origin === appUrl ? new URL(appUrl).host : headers.host;
  return id;
}
