import ipaddr from "ipaddr.js";
import { isInRange } from "@/lib/domain/address-ranges";

export interface Proxies {
  https?: string;
  http?: string;
  /** NO_PROXY: names, addresses and ranges, with commas or spaces between them. */
  except?: string;
}

const unbracket = (host: string): string => host.replace(/^\[|\]$/g, "");

/** Matches a NO_PROXY entry as curl does: a name also covers its subdomains, with or without a leading dot or star. */
function covers(entry: string, url: URL): boolean {
  const host = unbracket(url.hostname).replace(/\.$/, "");
  if (entry === "*" || unbracket(entry) === host || isInRange(host, entry)) return true;
  const [, name = "", port] = /^\*?\.?(.*?)\.?(?::(\d+))?$/.exec(entry) ?? [];
  if (port && port !== (url.port || (url.protocol === "https:" ? "443" : "80"))) return false;
  return host === unbracket(name) || (!ipaddr.isValid(host) && host.endsWith(`.${name}`));
}

/** The proxy for this address, or null to go directly. Not even loopback is exempt unless NO_PROXY says so. */
export function chooseProxy(url: URL, { https, http, except = "" }: Proxies): string | null {
  const entries = except
    .toLowerCase()
    .split(/[\s,]+/)
    .filter(Boolean);
  return entries.some((entry) => covers(entry, url))
    ? null
    : ((url.protocol === "https:" ? https : http) ?? null);
}
