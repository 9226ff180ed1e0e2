import { SYSTEM } from "@/lib/domain/permissions";
import type { ApplicationRole } from "@/lib/platform/applications";
import { config } from "@/lib/platform/config";
import { db, longDb, transaction } from "@/lib/platform/database";
import { runningProcesses } from "@/lib/platform/heartbeat";
import { isShuttingDown } from "@/lib/platform/unfinished-work";
import { applyTransition } from "../apply-transition";
import { readOutlook } from "../dispatch/outlook";
import { endIncident, openIncidents } from "../incidents";
import { lockMerchant } from "../merchant-record";
import { liveGrantsOf } from "./live-grants";

/** What the application is to the running processes. During a rolling restart they disagree. */
async function rolesOf(clientId: string): Promise<ApplicationRole[]> {
  return (await runningProcesses()).flatMap(({ calls }) => calls?.applications?.[clientId]?.role ?? []);
}

/** Once no process has the previous application's secret any more, its merchants must reconnect. */
async function stopGivenUpGrants(): Promise<void> {
  const { previous } = config().cybersource;
  if (previous?.clientSecret !== null || (await rolesOf(previous.clientId)).length > 0) return;
  // After a restore, the journal may yet show that these merchants have moved.
  if ((await readOutlook()).restoring) return;
  const where = liveGrantsOf(previous.clientId);
  for (const { merchantId } of await longDb().connection.findMany({ where, select: { merchantId: true } })) {
    if (isShuttingDown()) return;
    await transaction(async (tx) => {
      await lockMerchant(tx, merchantId);
      if (await tx.connection.count({ where: { merchantId, clientId: previous.clientId } }))
        await applyTransition(tx, { merchantId, actor: SYSTEM, event: { type: "application_retired" } });
    });
  }
}

/** Only a success ends an incident, and an application with no consents and no live grants will never have one. */
async function endIncidentsOutOfUse(): Promise<void> {
  for (const { id, clientId } of await openIncidents()) {
    if (clientId === config().cybersource.clientId || (await rolesOf(clientId)).includes("current")) continue;
    const live = await db().connection.findFirst({
      where: liveGrantsOf(clientId),
      select: { merchantId: true },
    });
    if (!live) await endIncident(id, "out_of_use");
  }
}

/** Winds up what is left of an application that merchants have moved from. It is safe on several workers at once. */
export async function retireApplications(): Promise<void> {
  await stopGivenUpGrants();
  await endIncidentsOutOfUse();
}
