import ipaddr from "ipaddr.js";

/** Parses a CIDR range or a single IP address. Returns null for anything else. */
export function parseRange(text: string): [ipaddr.IPv4 | ipaddr.IPv6, number] | null {
  const [address = "", bits, ...rest] = text.split("/");
  // ipaddr.js also accepts shorthand such as "10" or "10.1", which here would be a typo.
  if (rest.length > 0 || !(ipaddr.IPv4.isValidFourPartDecimal(address) || ipaddr.IPv6.isValid(address)))
    return null;
  const range = `${address}/${bits ?? (address.includes(":") ? 128 : 32)}`;
  return ipaddr.isValidCIDR(range) ? ipaddr.parseCIDR(range) : null;
}

export function isInRange(address: string, text: string): boolean {
  const range = parseRange(text);
  if (!range || !ipaddr.isValid(address)) return false;
  const ip = ipaddr.process(address);
  return ip.kind() === range[0].kind() && ip.match(range);
}
