import { explain } from "@/lib/domain/conditions";
import { queueMail, type MailContent } from "@/lib/events/queue-mail";
import { certificateDaysLeft } from "@/lib/certificates/presented";
import { appLink, config } from "@/lib/platform/config";
import { db, transaction, type Tx } from "@/lib/platform/database";
import { countUse } from "@/lib/platform/rate-limit";
import { expiringApiKeys } from "@/lib/staff/api-keys";
import { incidentCaseKey } from "@/lib/support/track-cases";

async function mailAdmins(content: Omit<MailContent, "to" | "locale">, tx?: Tx): Promise<void> {
  if (!tx) return transaction((own) => mailAdmins(content, own));
  const admins = await tx.user.findMany({
    where: { role: "admin", disabledAt: null, invitedAt: null },
    select: { email: true },
  });
  const subject = `[Gangway ${config().cybersource.environment}] ${content.subject}`;
  await queueMail(tx, { ...content, subject, locale: "en", to: admins.map((admin) => admin.email) });
}

export function alertOfEndpoint(tx: Tx, url: string, turnedOff: boolean, lastResult: string): Promise<void> {
  const { host } = new URL(url);
  const advice = turnedOff
    ? "It answered 410 Gone, so Gangway has turned it off. Its events are kept for 30 days, and are sent when you turn it on again."
    : `The last delivery failed with: ${lastResult}. Gangway keeps retrying for more than a day. After a longer outage, resend the failed events from the webhooks page.`;
  const subject = `The webhook endpoint at ${host} ${turnedOff ? "was turned off" : "keeps failing"}`;
  return mailAdmins(
    {
      subject,
      paragraphs: [advice],
      button: { label: "Open the webhooks", url: appLink("/settings/webhooks") },
    },
    tx,
  );
}

/** Warns admins once for each API key, two weeks before it expires. */
export async function alertOfExpiringKeys(): Promise<void> {
  for (const { id, name, expiresAt } of await expiringApiKeys()) {
    if (await countUse({ name: "key-alert", max: 1, windowSeconds: 15 * 86_400 }, id)) continue;
    await mailAdmins({
      subject: `The API key "${name}" expires on ${expiresAt?.toISOString().slice(0, 10)}`,
      paragraphs: [
        "After that date, requests with this key are refused. Create a new key, switch your programs to it, and then revoke this one.",
      ],
      button: { label: "Open the API keys", url: appLink("/settings/api-keys") },
    });
  }
}

export async function alertOfIncident(incidentId: string, change: "opened" | "ended"): Promise<void> {
  const found = await db().case.findUnique({ where: { key: incidentCaseKey(incidentId) } });
  if (!found) return;
  const { title, meaning, nextStep } = explain(found.code, "partner");
  const { declaredReal } = await db().incident.findUniqueOrThrow({ where: { id: incidentId } });
  const button = { label: "Open the case", url: appLink(`/support/${found.id}`) };
  await mailAdmins(
    change === "opened"
      ? {
          subject: `${title} (${found.code})`,
          paragraphs: [meaning, nextStep],
          button,
        }
      : {
          subject: `Resolved: ${title} (${found.code})`,
          paragraphs: [
            declaredReal
              ? "An admin declared the refusals real. Each merchant is tried once more, and gets a case if it is refused again."
              : "Cybersource is issuing tokens again. The merchants concerned are being rechecked; nobody needs to act.",
          ],
          button,
        },
  );
}

/** Warns admins weekly from 30 days before the certificate expires. Only one worker sends each mail. */
export async function alertOfCertificateExpiry(): Promise<void> {
  const days = certificateDaysLeft();
  if (days > 30 || !(await db().user.count())) return;
  if (
    await countUse(
      { name: "certificate-alert", max: 1, windowSeconds: 7 * 86_400 },
      config().cybersource.tls.cert,
    )
  )
    return;
  await mailAdmins({
    subject:
      days < 0
        ? "The Cybersource certificate has expired"
        : `The Cybersource certificate expires in ${days} days`,
    paragraphs: [
      "Without a valid certificate no token can be refreshed or used. Renew it with the same common name, and replace the file that CYBERSOURCE_CERT_FILE names. Gangway loads the new file within a minute.",
    ],
    button: { label: "Open the system check", url: appLink("/settings/system") },
  });
}
