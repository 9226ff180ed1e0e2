import { inspectCertificate } from "@/lib/certificates/inspect-certificate";
import { exchangeMadeUpCode, type TokenResult } from "@/lib/cybersource/token-client";
import type { Delivery } from "@/lib/cybersource/transport";
import { conditionInfo, isRefusal } from "@/lib/domain/conditions";
import { explain } from "@/lib/domain/explain";
import { heldApplications, type Application } from "@/lib/platform/applications";
import type { CybersourceConfig } from "@/lib/platform/config";
import { failure, judgeClock, ok, skewOf, warning, type Finding } from "./finding";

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

const ALLOW_LIST =
  "Fix anything above, and ask Cybersource to allow-list its common name in this environment.";

function cureFor(reason: string, proxied: boolean): string {
  if (proxied && /the proxy|ENOTFOUND|EAI_AGAIN|ECONNREFUSED|no connection/.test(reason))
    return "Check the address, user and password in HTTPS_PROXY, and that the proxy allows this host. To bypass the proxy, add the host to NO_PROXY.";
  if (/ENOTFOUND|EAI_AGAIN/.test(reason))
    return "The host name does not resolve. Check CYBERSOURCE_API_URL and this machine's DNS.";
  if (/ALERT|ECONNRESET|EPIPE/.test(reason))
    return `The server probably refused the certificate. ${ALLOW_LIST}`;
  if (/CERT|VERIFY|ISSUER/.test(reason))
    return "The server's own certificate is not trusted. Check CYBERSOURCE_API_URL and CYBERSOURCE_CA_FILE, and let this host bypass any proxy that inspects TLS.";
  return "Check CYBERSOURCE_API_URL, and that the firewall lets this machine reach it.";
}

function judgeHandshake(
  { apiUrl, proxy }: CybersourceConfig,
  delivery: Delivery,
  { error }: TokenResult,
): Finding {
  const [title, { host }] = ["TLS handshake", new URL(apiUrl)];
  if (error?.code === "certificate_rejected") {
    const message = `${host} refused the client certificate (certificate_rejected): ${error.description}.`;
    const firewall = delivery.answered
      ? " A gateway may also answer like this when it blocks your IP address."
      : "";
    return failure(title, message, ALLOW_LIST + firewall);
  }
  if (!delivery.answered)
    return failure(
      title,
      `No answer from ${host} over mutual TLS: ${delivery.reason}.`,
      cureFor(delivery.reason, proxy !== null),
    );
  const route = proxy ? `, through the proxy at ${new URL(proxy).host}` : "";
  return ok(title, `${host} answers over mutual TLS${route}, with ${delivery.tlsVersion}.`);
}

/** Cybersource documents no error for a wrong secret, and does not say whether it checks the secret or the code first. */
function judgeCredentials({ role, clientId }: Application, { error, trace }: TokenResult): Finding {
  const title = role === "current" ? "Client ID and secret" : "Previous client ID and secret";
  const settle = 'Connect one merchant and run "gangway probe" to be sure.';
  const tried = `Gangway sent a made-up code as ${clientId}`;
  if (!error)
    return warning(
      title,
      `${tried}, and got tokens for it.`,
      "Check that CYBERSOURCE_API_URL is Cybersource's.",
    );
  const { code, description } = error;
  if (conditionInfo(code).class === "partner") {
    const { meaning, nextStep } = explain(code, "partner", { previous: role === "previous" });
    return failure(title, `${tried}, and got ${code}. ${meaning}`, nextStep);
  }
  if (!isRefusal(code)) {
    const reply = `HTTP ${trace.httpStatus}, ${code}${description ? ` (${description})` : ""}`;
    return warning(
      title,
      `${tried}, and got ${reply}. This reply cannot tell whether they are right.`,
      `Check again later. ${settle}`,
    );
  }
  const limit =
    code === "invalid_request"
      ? "Cybersource may answer a wrong secret in the same way, so this reply cannot tell whether the secret is right."
      : "That does not prove the secret, because Cybersource may check the code first.";
  const untried = "The redirect URL and the permissions were not tried.";
  return ok(
    title,
    `${tried}. Cybersource refused the code (${code}), and did not object to the client. ${limit} ${untried} ${settle}`,
  );
}

/** Exchanges a made-up code for each application. That spends no grant, and no dispatcher hears of it. */
export async function checkCybersource(client: CybersourceConfig): Promise<Finding[]> {
  const [current, previous] = heldApplications(client);
  const sent = Date.now();
  const { delivery, result } = await exchangeMadeUpCode(client, current);
  const handshake = judgeHandshake(client, delivery, result);
  if (!delivery.answered || handshake.level === "error") return [handshake];
  const theirs = Date.parse(delivery.headers.date ?? "");
  const clock = Number.isNaN(theirs) ? [] : [judgeClock("Clock", "Cybersource's", skewOf(theirs, sent))];
  return [
    handshake,
    judgeCredentials(current, result),
    ...(previous ? [judgeCredentials(previous, (await exchangeMadeUpCode(client, previous)).result)] : []),
    ...clock,
  ];
}
