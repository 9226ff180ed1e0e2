import { isIP } from "node:net";
import { hostname } from "node:os";
import type { Transporter } from "nodemailer";
import { isLoopbackHost } from "@/lib/domain/loopback";
import { SECOND } from "@/lib/domain/time";

/**
 * On a machine whose name has no dot, as in most containers, nodemailer would greet with [127.0.0.1], which relays
 * refuse. APP_URL's host is used then. RFC 5321, section 4.1.3 gives the form for an address.
 */
export function withGreetingName(smtpUrl: string, appUrl: string, machine: string = hostname()): string {
  const url = new URL(smtpUrl);
  if (url.searchParams.has("name") || machine.includes(".")) return smtpUrl;
  const host = new URL(appUrl).hostname;
  url.searchParams.set("name", isIP(host) ? `[${host}]` : host.replace("[", "[IPv6:"));
  return url.href;
}

/** Options in the URL's query win over these. A password never crosses the network in the clear. */
export async function smtpTransport(
  smtpUrl: string,
  socketTimeout: number = 30 * SECOND,
): Promise<Transporter> {
  const url = new URL(smtpUrl);
  const local = isLoopbackHost(url.hostname);
  const defaults = {
    connectionTimeout: 10 * SECOND,
    greetingTimeout: 10 * SECOND,
    socketTimeout,
    requireTLS: url.password !== "" && !local,
    ignoreTLS: local && url.protocol === "smtp:",
  };
  for (const [name, value] of Object.entries(defaults))
    if (!url.searchParams.has(name)) url.searchParams.set(name, String(value));
  // Most commands send no mail, and need not wait for this to load.
  const { createTransport } = await import("nodemailer");
  return createTransport(url.href);
}
