import { createTransport, type Transporter } from "nodemailer";
import { isLoopbackHost } from "@/lib/domain/loopback";
import { SECOND } from "@/lib/domain/time";

/** Options in the URL's query win over these. A password never crosses the network in the clear. */
export function smtpTransport(smtpUrl: string): Transporter {
  const url = new URL(smtpUrl);
  const local = isLoopbackHost(url.hostname);
  const defaults = {
    connectionTimeout: 10 * SECOND,
    greetingTimeout: 10 * SECOND,
    socketTimeout: 30 * SECOND,
    requireTLS: url.password !== "" && !local,
    ignoreTLS: local && url.protocol === "smtp:",
  };
  for (const [name, value] of Object.entries(defaults))
    if (!url.searchParams.has(name)) url.searchParams.set(name, String(value));
  return createTransport(url.href);
}
