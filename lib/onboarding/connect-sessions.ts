import * as z from "zod";
import { lockMerchantOrFail } from "@/lib/connections/merchant-record";
import type { Progress } from "@/lib/domain/groups";
import { webUrl } from "@/lib/domain/input";
import { authorize, type Actor } from "@/lib/domain/permissions";
import { STAGES } from "@/lib/domain/status";
import { clockDate, fromNow, SECOND } from "@/lib/domain/time";
import { recordEvent } from "@/lib/events/record-event";
import { transaction, type Tx } from "@/lib/platform/database";
import { linkOf, newLinkRow, stillOpen, type Link } from "./links";

/** One more ends the oldest, so that a merchant who presses the button again and again is never turned away. */
const MAX_OPEN_SESSIONS = 10;

const SECONDS = "Use a whole number from 60 to 3600.";

export const sessionInput = z.strictObject({
  returnUrl: webUrl.describe(
    "Where the merchant always ends, with `outcome` and `merchantId` added to its query.",
  ),
  expiresInSeconds: z.int(SECONDS).min(60, SECONDS).max(3600, SECONDS).nullish().describe("Default: 1800."),
});

type SessionInput = z.output<typeof sessionInput>;

async function makeRoom(tx: Tx, merchantId: string): Promise<void> {
  const surplus = await tx.invitation.findMany({
    where: { merchantId, isSession: true, ...stillOpen() },
    orderBy: { id: "desc" },
    skip: MAX_OPEN_SESSIONS - 1,
  });
  await tx.invitation.updateMany({
    where: { id: { in: surplus.map(({ id }) => id) } },
    data: { expiresAt: clockDate() },
  });
}

/** A short-lived link for a button in the partner's own app. It changes no other link, and is never mailed. */
export async function addSession(
  tx: Tx,
  actor: Actor,
  merchantId: string,
  { returnUrl, expiresInSeconds }: SessionInput,
): Promise<Link> {
  const { stage, invitedAt } = await lockMerchantOrFail(tx, merchantId);
  await makeRoom(tx, merchantId);
  const expiresAt = fromNow((expiresInSeconds ?? 1800) * SECOND);
  const row = await tx.invitation.create({
    data: { ...newLinkRow(merchantId, "connect", returnUrl), isSession: true, expiresAt },
  });
  await tx.merchant.update({
    where: { id: merchantId },
    data: {
      step: "invited",
      progress: "in_app" satisfies Progress,
      stage: Math.max(stage, STAGES.invited),
      invitedAt: invitedAt ?? clockDate(),
    },
  });
  await recordEvent(tx, actor, { type: "connect_session.created", merchantId });
  return linkOf(row);
}

export function createConnectSession(actor: Actor, merchantId: string, input: SessionInput): Promise<Link> {
  authorize(actor, "merchants.invite");
  return transaction((tx) => addSession(tx, actor, merchantId, input));
}

/** The caller holds the merchant's lock. */
export async function endSessions(tx: Tx, merchantId: string): Promise<void> {
  await tx.invitation.updateMany({
    where: { merchantId, isSession: true, usedAt: null, withdrawnAt: null },
    data: { withdrawnAt: clockDate() },
  });
}
