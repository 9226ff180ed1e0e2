import ipaddr from "ipaddr.js";

export type Reach = "public" | "public-and-loopback" | "any";

/** Whether a webhook may be sent to this IP address. Anything but a plain public address counts as private. */
export function isAllowedAddress(address: string, reach: Reach): boolean {
  if (reach === "any") return true;
  if (!ipaddr.isValid(address)) return false;
  const ip = ipaddr.process(address);
  if (ip.range() === "loopback") return reach === "public-and-loopback";
  return ip.range() === "unicast" && (ip.kind() === "ipv4" || ip.match(ipaddr.parseCIDR("2000::/3")));
}

export function privateAddressMessage(address: string): string {
  return `${address} is a private or loopback address. Set WEBHOOK_ALLOW_PRIVATE=true to allow it.`;
}

/** The URL's IP address if it is known without DNS (an IP literal or localhost), or else null. */
export function literalAddress(url: URL): string | null {
  const host = url.hostname.replace(/^\[|\]$/g, "");
  if (/(^|\.)localhost\.?$/.test(host)) return "127.0.0.1";
  return ipaddr.isValid(host) ? host : null;
}

/** No public host has a name like these. */
const INTERNAL_NAME = /^[^.]+$|\.(internal|local|localdomain|lan|corp|home\.arpa|svc)$/;

/**
 * A proxy resolves the host name itself, so this can only check what our own DNS returns, if anything, and
 * whether the name looks internal. Returns why the webhook is refused, or null.
 */
export function refusalBehindProxy(hostname: string, addresses: string[], reach: Reach): string | null {
  const refused = addresses.find((address) => !isAllowedAddress(address, reach));
  if (refused) return privateAddressMessage(refused);
  return reach !== "any" && INTERNAL_NAME.test(hostname.replace(/\.$/, ""))
    ? privateAddressMessage(hostname)
    : null;
}
