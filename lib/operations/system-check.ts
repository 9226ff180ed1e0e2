import { messageOf } from "@/lib/domain/errors";
import { isLoopbackHost } from "@/lib/domain/loopback";
import { authorize, type Actor } from "@/lib/domain/permissions";
import { CALLBACK_PATH, config, type CybersourceConfig, type PlainSettings } from "@/lib/platform/config";
import { smtpTransport } from "@/lib/platform/smtp";
import { checkCertificate, checkHandshake } from "./check-cybersource";
import { checkDatabase } from "./check-database";
import { failure, ok, warning, type Finding } from "./finding";

export function checkSettings(
  { appUrl, trustedProxies, oidc }: PlainSettings,
  { environment }: CybersourceConfig,
): Finding[] {
  const local = isLoopbackHost(new URL(appUrl).hostname);
  const unreachable = local && environment === "production";
  const findings: Finding[] = [
    environment === "simulator"
      ? warning(
          "Settings",
          "A simulator stands in for Cybersource.",
          "To go live, set CYBERSOURCE_ENVIRONMENT, CYBERSOURCE_CLIENT_ID, CYBERSOURCE_CLIENT_SECRET and CYBERSOURCE_CERT_FILE.",
        )
      : ok("Settings", `All are well formed. The Cybersource environment is ${environment}.`),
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
        "Every visitor seems to come from the proxy, in the audit trail and for rate limits.",
        "Set TRUSTED_PROXIES to the number of proxies in front of Gangway.",
      ),
    );
  }
  if (oidc)
    findings.push({
      ...ok("Single sign-on", "Register this redirect URI with the identity provider:"),
      value: `${appUrl}/api/auth/callback/oidc`,
    });
  return findings;
}

export async function checkMail({ smtp }: PlainSettings): Promise<Finding> {
  if (!smtp)
    return warning(
      "Mail",
      "No SMTP server is set, so no invitation, reminder or alert leaves this machine.",
      "Set SMTP_URL and MAIL_FROM, or pass links on yourself.",
    );
  const { host } = new URL(smtp.url);
  try {
    await smtpTransport(smtp.url).verify();
    return ok("Mail", `${host} accepts the connection. No mail was sent.`);
  } catch (error) {
    return failure(
      "Mail",
      `${host}: ${messageOf(error)}`,
      "Check SMTP_URL: smtps:// for port 465, smtp:// for 587, and percent-encoding in the password.",
    );
  }
}

export async function systemCheck(actor: Actor): Promise<Finding[]> {
  authorize(actor, "settings.manage");
  const { cybersource } = config();
  const [handshake, database, mail] = await Promise.all([
    checkHandshake(cybersource),
    checkDatabase(),
    checkMail(config()),
  ]);
  return [
    ...checkSettings(config(), cybersource),
    ...checkCertificate(cybersource),
    ...handshake,
    ...database,
    mail,
  ];
}
