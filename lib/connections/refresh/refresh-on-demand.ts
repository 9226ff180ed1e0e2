import { setTimeout as delay } from "node:timers/promises";
import { isPaused } from "@/lib/domain/lifecycle/incident";
import { SYSTEM } from "@/lib/domain/permissions";
import { SECOND } from "@/lib/domain/time";
import { db, transaction } from "@/lib/platform/database";
import { processWide } from "@/lib/platform/process-wide";
import { finishBeforeExit } from "@/lib/platform/unfinished-work";
import { waitAtMost } from "@/lib/platform/wait-at-most";
import { applyTransition, lockForOutcome } from "../apply-transition";
import { areRepliesOverdue } from "../grants/missing-replies";
import { inLane, patienceMs, type Lane } from "../grants/patience";
import { askWitnesses } from "../incidents/ask-witnesses";
import { openIncident } from "../incidents/incidents";
import { probeWhenDue } from "../incidents/probe";
import { refreshConnection, type RefreshTerms } from "./refresh-connection";

async function isLeased(merchantId: string, version: string): Promise<boolean> {
  return (await db().connection.count({ where: { merchantId, version, leaseOwner: { not: null } } })) > 0;
}

/** Refreshes, or waits for the process that is already refreshing this version. */
export async function refreshOrWait(
  lane: Lane,
  merchantId: string,
  version: string,
  terms: RefreshTerms,
): Promise<void> {
  const deadline = Date.now() + patienceMs();
  const isLeaseTaken = async (asked: RefreshTerms): Promise<boolean> => {
    const attempt = inLane(lane, () => refreshConnection(merchantId, asked, askWitnesses));
    return (await waitAtMost(attempt, deadline - Date.now())) === null;
  };
  if (!(await isLeaseTaken(terms))) return;
  while (Date.now() < deadline && (await isLeased(merchantId, version))) {
    await delay(50);
    // This gets the lease only if its holder has died.
    if (!(await isLeaseTaken({ ...terms, version }))) return;
  }
}

/** The worker normally probes the incident. A read runs an overdue probe itself, so that recovery needs no worker. */
async function staysPaused(): Promise<boolean> {
  if (!isPaused(await openIncident())) return false;
  await waitAtMost(probeWhenDue(5 * SECOND), patienceMs());
  return isPaused(await openIncident());
}

async function renew(merchantId: string, version: string, afterRejection: boolean): Promise<void> {
  if (await staysPaused()) {
    return transaction(async (tx) => {
      await lockForOutcome(tx, merchantId);
      if (await tx.connection.count({ where: { merchantId, version, leaseOwner: null } }))
        await applyTransition(tx, { merchantId, actor: SYSTEM, event: { type: "held" } });
    });
  }
  if (!areRepliesOverdue()) await refreshOrWait("reads", merchantId, version, { version, afterRejection });
}

const renewals = processWide("renewals", () => new Map<string, Promise<void>>());

/** All reads in this process that saw the same tokens share one refresh. */
export function renewForRead(merchantId: string, version: string, afterRejection: boolean): Promise<void> {
  const renewal =
    renewals.get(version) ??
    finishBeforeExit(renew(merchantId, version, afterRejection)).finally(() => renewals.delete(version));
  renewals.set(version, renewal);
  return renewal;
}
