import { inspectCertificate } from "@/lib/certificates/inspect-certificate";
import { greet } from "@/lib/cybersource/transport";
import type { CybersourceConfig } from "@/lib/platform/config";
import { failure, judgeClock, ok, skewOf, type Finding } from "./finding";

const TITLES = {
  chain: "Certificate chain",
  expiry: "Certificate expiry",
  client_auth: "Certificate usage",
  common_name: "Certificate name",
  issuer: "Certificate issuer",
};

export function checkCertificate({ tls, environment }: CybersourceConfig): Finding[] {
  // The simulator's CA issues certificates without an intermediate, so a chain warning would mean nothing there.
  const findings = inspectCertificate(tls.cert).findings.filter(
    ({ check }) => check !== "chain" || environment !== "simulator",
  );
  return [
    // A certificate whose key does not match is refused as it is loaded.
    ok("Certificate key", "The certificate matches its private key."),
    ...findings.map(({ check, ...verdict }) => ({ title: TITLES[check], ...verdict })),
  ];
}

function cureFor(reason: string, proxied: boolean): string {
  if (proxied && /the proxy|ENOTFOUND|EAI_AGAIN|ECONNREFUSED|no connection/.test(reason))
    return "Check the address, user and password in HTTPS_PROXY, and that the proxy allows this host. To bypass the proxy, add the host to NO_PROXY.";
  if (/ENOTFOUND|EAI_AGAIN/.test(reason))
    return "The host name does not resolve. Check CYBERSOURCE_API_URL and this machine's DNS.";
  if (/ALERT|ECONNRESET|EPIPE/.test(reason))
    return "The server probably refused the certificate. Fix anything above, and ask Cybersource to allow-list its common name in this environment.";
  if (/CERT|VERIFY|ISSUER/.test(reason))
    return "The server's own certificate is not trusted. Check CYBERSOURCE_API_URL and CYBERSOURCE_CA_FILE, and let this host bypass any proxy that inspects TLS.";
  return "Check CYBERSOURCE_API_URL, and that the firewall lets this machine reach it.";
}

export async function checkHandshake(client: CybersourceConfig): Promise<Finding[]> {
  const { host } = new URL(client.apiUrl);
  const sent = Date.now();
  const reply = await greet(client);
  if (!reply.answered)
    return [
      failure(
        "TLS handshake",
        `No answer from ${host} over mutual TLS: ${reply.reason}.`,
        cureFor(reply.reason, client.proxy !== null),
      ),
    ];
  const theirs = Date.parse(reply.headers.date ?? "");
  return [
    ok(
      "TLS handshake",
      `${host} answers over mutual TLS${client.proxy ? `, through the proxy at ${new URL(client.proxy).host}` : ""}. The client ID and secret are first checked when a merchant connects.`,
    ),
    ...(Number.isNaN(theirs) ? [] : [judgeClock("Clock", "Cybersource's", skewOf(theirs, sent))]),
  ];
}
