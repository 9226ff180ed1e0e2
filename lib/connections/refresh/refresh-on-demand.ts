import { setTimeout as delay } from "node:timers/promises";
import pLimit, { type LimitFunction } from "p-limit";
import { fromNow, SECOND } from "@/lib/domain/time";
import { config } from "@/lib/platform/config";
import { transaction } from "@/lib/platform/database";
import { processWide } from "@/lib/platform/process-wide";
import { finishBeforeExit } from "@/lib/platform/unfinished-work";
import { enterState, hasOwnProblem } from "../change-state";
import { claimProbe, isPaused, lockIncidents, openIncident } from "../incidents/incidents";
import { isLeased } from "./lease";
import { lockMerchant } from "../merchant-record";
import { refreshConnection, type RefreshTerms } from "./refresh-connection";

/** Callers that wait have slots of their own, so the worker's backlog never stands in front of them. */
export function onDemandLane(): LimitFunction {
  return processWide("on-demand-lane", () => pLimit(config().refreshConcurrency));
}

/** How long a caller waits for a refresh, its own or another process's. */
export function patienceMs(): number {
  return config().cybersource.timeoutMs + 2 * SECOND;
}

/** Refreshes, or waits for the process that is already refreshing this version. */
export async function refreshOrWait(merchantId: string, version: string, terms: RefreshTerms): Promise<void> {
  const deadline = Date.now() + patienceMs();
  const attempt = (asked: RefreshTerms): Promise<unknown> =>
    finishBeforeExit(
      onDemandLane()(() => (Date.now() < deadline ? refreshConnection(merchantId, asked) : null)),
    );
  if (await attempt(terms)) return;
  while (Date.now() < deadline && (await isLeased(merchantId, version))) {
    await delay(50);
    // Succeeds only if the holder has died and its lease has run out.
    if (await attempt({ ...terms, version })) return;
  }
}

/** While calls are paused, shows the merchant as blocked by the incident without asking Cybersource. */
function holdForIncident(merchantId: string, version: string): Promise<void> {
  return transaction(async (tx) => {
    await lockIncidents(tx);
    const incident = await openIncident(tx);
    const merchant = await lockMerchant(tx, merchantId);
    if (!incident || !merchant) return;
    const data = { failures: { increment: 1 }, retryAt: fromNow(5 * SECOND) };
    const { count } = await tx.connection.updateMany({ where: { merchantId, version }, data });
    if (count === 0 || hasOwnProblem(merchant)) return;
    await enterState(tx, merchant, { status: "blocked", code: incident.code, scope: "partner" }, {});
  });
}

async function renew(merchantId: string, version: string): Promise<void> {
  const incident = await openIncident();
  // Probing is the worker's job. A read takes a probe that is overdue, so that healing needs no worker.
  if (isPaused(incident) && !(await claimProbe(incident, 5 * SECOND)))
    return holdForIncident(merchantId, version);
  return refreshOrWait(merchantId, version, { version });
}

const renewals = processWide("renewals", () => new Map<string, Promise<void>>());

/** All readers in this process that saw the same tokens share one renewal. */
export function renewForRead(merchantId: string, version: string): Promise<void> {
  const renewal =
    renewals.get(version) ??
    finishBeforeExit(renew(merchantId, version)).finally(() => renewals.delete(version));
  renewals.set(version, renewal);
  return renewal;
}
