import { mailAdmins, type AdminMail } from "@/lib/events/queue-mail";
import { certificateDaysLeft } from "@/lib/certificates/presented";
import { describeLosses, LOST_GRANTS_PATH } from "@/lib/domain/lifecycle/scattered-losses";
import { appLink, config } from "@/lib/platform/config";
import { db, transaction, type Tx } from "@/lib/platform/database";
import { countUse } from "@/lib/platform/rate-limit";
import { expiringApiKeys } from "@/lib/staff/keys/api-keys";
import { countScatteredLosses } from "@/lib/support/scattered-losses";

function alertAdmins(content: AdminMail): Promise<void> {
  return transaction((tx) => mailAdmins(tx, content));
}

export function alertOfEndpoint(tx: Tx, url: string, turnedOff: boolean, lastResult: string): Promise<void> {
  const { host } = new URL(url);
  const advice = turnedOff
    ? "It answered 410 Gone, so Gangway has turned it off. Its events are kept for 30 days, and are sent when you turn it on again."
    : `The last delivery failed with: ${lastResult}. Gangway keeps retrying for more than a day. After a longer outage, resend the failed events from the webhooks page.`;
  const subject = `The webhook endpoint at ${host} ${turnedOff ? "was turned off" : "keeps failing"}`;
  return mailAdmins(tx, {
    subject,
    paragraphs: [advice],
    button: { label: "Open the webhooks", url: appLink("/settings/webhooks") },
  });
}

/** Warns admins once for each API key, two weeks before it expires. */
export async function alertOfExpiringKeys(): Promise<void> {
  for (const { id, name, expiresAt } of await expiringApiKeys()) {
    if (await countUse({ name: "key-alert", max: 1, windowSeconds: 15 * 86_400 }, id)) continue;
    await alertAdmins({
      subject: `The API key "${name}" expires on ${expiresAt?.toISOString().slice(0, 10)}`,
      paragraphs: [
        "After that date, requests with this key are refused. Create a new key, switch your programs to it, and then revoke this one.",
      ],
      button: { label: "Open the API keys", url: appLink("/settings/api-keys") },
    });
  }
}

/** At most once an hour, because this mail may well be refused too. The overview shows the same. */
export async function alertOfRefusedMail(reason: string): Promise<void> {
  if (await countUse({ name: "mail-alert", max: 1, windowSeconds: 3600 }, "")) return;
  await alertAdmins({
    subject: "The mail server did not accept a merchant's link",
    paragraphs: [
      `${reason} Those merchants do not count as mailed. Correct the cause, and send their invitations again.`,
    ],
    button: { label: "See the merchants", url: appLink("/merchants?mailRefused=true") },
  });
}

/** One mail a day at most. The banner and the metric stay for as long as the losses go on. */
export async function alertOfScatteredLosses(): Promise<void> {
  const count = await countScatteredLosses();
  if (count === 0 || (await countUse({ name: "losses-alert", max: 1, windowSeconds: 86_400 }, ""))) return;
  const { title, meaning, nextStep } = describeLosses(count);
  await alertAdmins({
    subject: title,
    paragraphs: [meaning, nextStep],
    button: { label: "See the merchants", url: appLink(LOST_GRANTS_PATH) },
  });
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
  await alertAdmins({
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
