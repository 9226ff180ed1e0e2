import { counted } from "@/lib/domain/count";
import { explain } from "@/lib/domain/explain";
import { fromNow, MINUTE, SECOND } from "@/lib/domain/time";
import { mailAdmins } from "@/lib/events/queue-mail";
import { askToTryAgain } from "@/lib/onboarding/automatic-mail";
import { isPreviousClient } from "@/lib/platform/applications";
import { appLink } from "@/lib/platform/config";
import { db, longTransaction, transaction, type Tx } from "@/lib/platform/database";
import { addJob, type JobPayloads } from "@/lib/platform/jobs";
import { tollOf, type Toll } from "@/lib/support/incident-merchants";
import { incidentCaseKey } from "@/lib/support/track-cases";

const ENDS = {
  ended: "Cybersource is issuing tokens again.",
  declared: "An admin declared the refusals real.",
  dropped: "No working grant belongs to that client ID any more, and new consents use another.",
};

/** The merchants whose recheck, or whose exchange of a code, has not ended yet. */
async function countUnsettled(tx: Tx, incidentId: string): Promise<number> {
  const failing = { status: { in: ["degraded" as const, "blocked" as const] }, connection: { isNot: null } };
  const merchant = { OR: [failing, { attempts: { some: { status: "exchanging" as const } } }] };
  return tx.incidentMerchant.count({ where: { incidentId, outcome: null, merchant } });
}

function listed({ merchants }: Toll, harm: string, count: number): string {
  const names = merchants
    .filter((one) => one.harm === harm)
    .map(({ name, account }) => (account ? `${name} (${account})` : name));
  return `${names.join(", ")}${count > names.length ? ` and ${count - names.length} more` : ""}`;
}

async function whoMustAct(tx: Tx, incidentId: string, unsettled: number): Promise<string[]> {
  const toll = await tollOf(incidentId, tx);
  const { touched, lost, keptOut } = toll;
  const waiting = await tx.incidentMerchant.findMany({
    where: { incidentId, connecting: true, outcome: null },
  });
  const asked = await askToTryAgain(
    tx,
    waiting.map(({ merchantId }) => merchantId),
  );
  const unasked = waiting.length - asked;
  return [
    `Calls failed for ${counted(touched, "merchant")}.`,
    lost > 0 &&
      `${counted(lost, "merchant")} must reconnect, because Cybersource no longer accepts the grant: ${listed(toll, "lost", lost)}. Each has a case, which says whether it was mailed a link.`,
    keptOut > 0 &&
      `${counted(keptOut, "merchant")} tried to connect meanwhile: ${listed(toll, "kept_out", keptOut)}.`,
    asked > 0 && `Gangway has asked ${asked} of them by mail to try again.`,
    unasked > 0 && `Gangway did not mail ${unasked} of them. Please ask them to try again.`,
    unsettled > 0 &&
      `${counted(unsettled, "merchant is", "merchants are")} still being retried. The case shows how they stand.`,
    lost + waiting.length + unsettled === 0 && "Nobody needs to act.",
  ].filter((line) => line !== false);
}

export async function alertOfIncident(
  incidentId: string,
  change: JobPayloads["alert-admins"]["change"],
): Promise<void> {
  const found = await db().case.findUnique({ where: { key: incidentCaseKey(incidentId) } });
  const incident = await db().incident.findUnique({ where: { id: incidentId } });
  if (!found || !incident) return;
  const { title, meaning, nextStep } = explain(found.code, "partner", {
    previous: isPreviousClient(incident.clientId),
  });
  const subject = `${title} (${found.code})`;
  const button = { label: "Open the case", url: appLink(`/support/${found.id}`) };
  if (change === "opened")
    return transaction((tx) => mailAdmins(tx, { subject, paragraphs: [meaning, nextStep], button }));
  await longTransaction(async (tx) => {
    // What the incident cost is known only once its merchants have been checked again.
    const unsettled = await countUnsettled(tx, incidentId);
    if (unsettled > 0 && (incident.closedAt ?? new Date(0)) > fromNow(-3 * MINUTE))
      return addJob(tx, "alert-admins", { incidentId, change }, fromNow(SECOND));
    const end = ENDS[incident.declaredReal ? "declared" : change];
    const paragraphs = [end, ...(await whoMustAct(tx, incidentId, unsettled))];
    await mailAdmins(tx, { subject: `Resolved: ${subject}`, paragraphs, button });
  });
}
