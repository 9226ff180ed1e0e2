import { setTimeout as delay } from "node:timers/promises";
import { dispatcherOf, heldRefusal } from "@/lib/connections/dispatch/call-for";
import type { Reply } from "@/lib/connections/dispatch/world";
import { patienceMs } from "@/lib/connections/grants/claim";
import { viewMerchant } from "@/lib/connections/merchant-record";
import { leaseConnection } from "@/lib/connections/refresh/refresh-connection";
import { makeTestCall } from "@/lib/connections/serving/test-connection";
import { redact } from "@/lib/cybersource/read-error";
import type { CallTrace } from "@/lib/cybersource/token-client";
import { AppError, conflict } from "@/lib/domain/errors";
import { isId } from "@/lib/domain/input";
import type { MerchantView } from "@/lib/domain/merchant";
import { SLIDING_SHOWS_AFTER, type Observed } from "@/lib/domain/observed";
import { authorize, type Actor } from "@/lib/domain/permissions";
import { tidyIdentifier } from "@/lib/domain/tidy";
import { clock } from "@/lib/domain/time";
import { recordEvent } from "@/lib/events/record-event";
import { applicationOf, type Application } from "@/lib/platform/applications";
import { config } from "@/lib/platform/config";
import { db } from "@/lib/platform/database";
import { runtime } from "@/lib/platform/runtime";
import { refuseInStandby } from "@/lib/platform/standby";
import { finishBeforeExit } from "@/lib/platform/unfinished-work";

/** How one call went. */
export interface CallResult extends Partial<CallTrace> {
  ok: boolean;
  code: string | null;
  message: string | null;
}

/** It names no merchant, account, client ID or host, and holds no secret, so that it can be published. */
export interface ProbeReport {
  version: string;
  environment: string;
  refresh: CallResult;
  /** Null if no tokens came. */
  observed: Observed | null;
  testCall: CallResult | null;
}

const LEASE_TRIED_EVERY_MS = 100;

/** Takes Gangway's ID, your reference with or without `ref:`, or the Cybersource merchant ID. */
async function findMerchant(handle: string): Promise<MerchantView> {
  const text = tidyIdentifier(handle);
  const OR = text.startsWith("ref:")
    ? [{ reference: text.slice("ref:".length) }]
    : [
        { reference: text },
        { cybersourceMerchantKey: text.toLowerCase() },
        ...(isId(text) ? [{ id: text }] : []),
      ];
  const [found, another] = await db().merchant.findMany({ where: { OR }, select: { id: true } });
  if (another)
    throw conflict("ambiguous", "Two merchants match this. Give the Gangway ID from the merchant's page.");
  if (!found)
    throw new AppError(
      404,
      "not_found",
      "No merchant has this Gangway ID, reference or Cybersource merchant ID.",
    );
  return viewMerchant(found.id);
}

/** An ordinary refresh, except that a failure is not put to the test of a repeat. */
async function refreshOnce(
  application: Application,
  merchantId: string,
): Promise<NonNullable<Reply["report"]>> {
  const dispatcher = dispatcherOf(application);
  const heard: Reply[] = [];
  const takeLease = async (): ReturnType<typeof leaseConnection> => {
    // The tokens may have been exported while this waited.
    await refuseInStandby();
    const leased = await leaseConnection(application, merchantId, { watched: true });
    if (!leased) return null;
    const send = async (): Promise<Reply> => {
      const reply = await leased.send();
      heard.push(reply);
      return reply;
    };
    return { ...leased, send, subject: { ...leased.subject, sendOnce: true } };
  };
  await dispatcher.look();
  for (const deadline = Date.now() + patienceMs(); Date.now() < deadline; await delay(LEASE_TRIED_EVERY_MS)) {
    const outcome = await finishBeforeExit(
      dispatcher.request({ asker: "request", queue: "in_use" }, takeLease),
    );
    if (outcome.kind === "held") throw heldRefusal(outcome, application);
    if (heard[0]?.report) return heard[0].report;
  }
  throw conflict(
    "refresh_in_progress",
    "Another process is refreshing this merchant. Try again in a minute.",
  );
}

/** An IPv4 address, an IPv6 address, a host name or a certificate's common name. */
const ADDRESS =
  /\b\d{1,3}(\.\d{1,3}){3}\b|\b[\da-f]{1,4}(:[\da-f]{0,4}){2,}|\b([\w-]+\.)+[a-z]{2,}\b|\bCN ?=[^,;]+/gi;

/** Cybersource's words may quote whose call it was, and a gateway's where it came from. */
function withoutNames(text: string | null, merchant: MerchantView): string | null {
  const { name, email, reference, cybersourceMerchantId, clientId } = merchant;
  const names = [name, email, reference, cybersourceMerchantId, clientId].filter((one) => one !== null);
  const spellings = names.flatMap((one) => [one, one.toLowerCase(), one.toUpperCase()]);
  return (
    text &&
    redact(
      text,
      spellings.sort((a, b) => b.length - a.length),
    ).replace(ADDRESS, "[hidden]")
  );
}

/** Refreshes one merchant, makes the test call with its new token, and reports what Cybersource did. */
export async function probe(actor: Actor, handle: string): Promise<ProbeReport> {
  authorize(actor, "settings.manage");
  await refuseInStandby();
  const merchant = await findMerchant(handle);
  if (!merchant.connectedAt)
    throw conflict("not_connected", "This merchant is not connected. Connect it first, or choose another.");
  const application = applicationOf(merchant.clientId);
  if (!application)
    throw conflict(
      "application_retired",
      `This merchant's grant belongs to the client ID ${merchant.clientId}, whose secret is not in the settings.`,
    );
  // Whether the expiry slides shows only some time after the last reply.
  await delay(
    Math.max(0, Date.parse(merchant.lastRefreshedAt ?? merchant.connectedAt) + SLIDING_SHOWS_AFTER - clock()),
  );
  const { trace, error, observed = null } = await refreshOnce(application, merchant.id);
  const details = { description: "By gangway probe" };
  await recordEvent(db(), actor, { type: "merchant.checked", merchantId: merchant.id, details });
  const test = error ? null : await makeTestCall(actor, merchant.id);
  return {
    version: runtime().version,
    environment: config().cybersource.environment,
    refresh: {
      ok: !error,
      code: error?.code ?? null,
      message: withoutNames(error?.description ?? null, merchant),
      ...trace,
    },
    observed,
    testCall: test && {
      ok: test.ok,
      code: test.code,
      message: test.ok ? null : withoutNames(test.message, merchant),
      ...test.trace,
    },
  };
}
