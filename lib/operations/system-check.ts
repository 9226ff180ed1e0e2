import { messageOf } from "@/lib/domain/errors";
import { isLoopbackHost } from "@/lib/domain/loopback";
import { authorize, type Actor } from "@/lib/domain/permissions";
import { readMailPause } from "@/lib/events/mail-pause";
import { CALLBACK_PATH, config, type CybersourceConfig, type PlainSettings } from "@/lib/platform/config";
import { fetchThrough } from "@/lib/platform/outbound/proxy-agent";
import { runtime } from "@/lib/platform/runtime";
import { smtpTransport } from "@/lib/platform/smtp";
import { isStandby } from "@/lib/platform/standby";
import { checkApplications } from "./check-applications";
import { checkCertificate, checkCybersource } from "./check-cybersource";
import { checkDatabase } from "./check-database";
import { checkProcesses, checkStandby } from "./check-processes";
import { checkSignOnSecret } from "./check-sign-on-secret";
import { failure, ok, warning, type Finding } from "./finding";
import { checkJournalFolder } from "./journal/check-journal";

export function checkSettings(
  { appUrl, trustedProxies }: PlainSettings,
  { environment }: CybersourceConfig,
): Finding[] {
  const local = isLoopbackHost(new URL(appUrl).hostname);
  const unreachable = local && environment === "production";
  const findings: Finding[] = [
    environment === "simulator"
      ? warning(
          "Settings",
          "Gangway is using its simulator instead of Cybersource.",
          "To go live, set CYBERSOURCE_ENVIRONMENT, CYBERSOURCE_CLIENT_ID, CYBERSOURCE_CLIENT_SECRET and CYBERSOURCE_CERT_FILE.",
        )
      : ok("Settings", `All settings are valid. The Cybersource environment is ${environment}.`),
    {
      ...(unreachable
        ? warning(
            "Redirect URL",
            "Merchants cannot reach this address:",
            "Set APP_URL to the public https:// address, and register the new redirect URL.",
          )
        : ok("Redirect URL", "Register exactly this in the Business Center, under Authorized Applications:")),
      value: appUrl + CALLBACK_PATH,
    },
  ];
  if (appUrl.startsWith("https:") && trustedProxies === 0) {
    findings.push(
      warning(
        "Proxy",
        "The audit trail and rate limits see the proxy's IP address instead of each visitor's.",
        "Set TRUSTED_PROXIES to the number of proxies in front of Gangway.",
      ),
    );
  }
  return findings;
}

/** Fetches the provider's discovery document, as the first sign-in would. */
export async function checkSingleSignOn({ appUrl, oidc, proxies }: PlainSettings): Promise<Finding[]> {
  if (!oidc) return [];
  const title = "Single sign-on";
  const address = `${oidc.issuer.replace(/\/+$/, "")}/.well-known/openid-configuration`;
  try {
    const reply = await fetchThrough(proxies)(address);
    if (!reply.ok) throw new Error(`HTTP ${reply.status}`);
    const { issuer } = (await reply.json()) as { issuer: string };
    if (issuer === oidc.issuer)
      return [
        {
          ...ok(title, "The provider answers. Register this redirect URI with it:"),
          value: `${appUrl}/api/auth/callback/oidc`,
        },
      ];
    // Signing in compares the two as URLs, so a slash after a bare host is harmless.
    const level = URL.parse(issuer)?.href === new URL(oidc.issuer).href ? warning : failure;
    const fix = issuer.includes("{tenantid}")
      ? "Put your own tenant ID in OIDC_ISSUER."
      : `Set OIDC_ISSUER=${issuer} exactly as shown.`;
    return [
      level(title, `The provider calls its issuer "${issuer}", but OIDC_ISSUER is "${oidc.issuer}".`, fix),
    ];
  } catch (error) {
    const reason = messageOf((error as Error).cause ?? error);
    return [
      failure(
        title,
        `${address} cannot be read: ${reason}.`,
        "Check OIDC_ISSUER, and HTTPS_PROXY if you have a proxy.",
      ),
    ];
  }
}

export async function checkMail({ smtp }: PlainSettings): Promise<Finding> {
  if (!smtp)
    return warning(
      "Mail",
      "No SMTP server is set, so no invitation, reminder or alert leaves this machine.",
      "Set SMTP_URL and MAIL_FROM, or send invitation links to merchants yourself.",
    );
  const { host } = new URL(smtp.url);
  try {
    await (await smtpTransport(smtp.url)).verify();
    return ok("Mail", `${host} accepts the connection. No mail was sent.`);
  } catch (error) {
    return failure(
      "Mail",
      `${host}: ${messageOf(error)}`,
      "Check SMTP_URL: smtps:// for port 465, smtp:// for 587, and the user and password.",
    );
  }
}

/** A server can take the login and still refuse every mail, as after the day's quota. */
async function checkMailFlows(): Promise<Finding> {
  const [finding, pause] = [await checkMail(config()), await readMailPause()];
  if (!pause || finding.level !== "ok") return finding;
  const fix =
    "Check the sender and the quota at your mail provider. Then choose Resume now on the dashboard.";
  return failure("Mail", `Sending is paused. ${pause.reason}`, fix);
}

export async function systemCheck(actor: Actor): Promise<Finding[]> {
  authorize(actor, "settings.manage");
  const { cybersource } = config();
  const asked = await Promise.all([
    isStandby() ? [] : checkCybersource(cybersource),
    checkApplications(),
    checkDatabase(),
    checkProcesses(),
    isStandby()
      ? []
      : checkJournalFolder(runtime().disk, config(), config().databaseHost.startsWith("embedded:")),
    checkSingleSignOn(config()),
    checkSignOnSecret(config()),
    checkMailFlows(),
  ]);
  return [
    checkSettings(config(), cybersource),
    checkStandby(),
    checkCertificate(cybersource),
    ...asked,
  ].flat();
}
