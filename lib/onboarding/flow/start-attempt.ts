import { authorizeUrl } from "@/lib/cybersource/endpoints";
import { MERCHANT } from "@/lib/domain/permissions";
import { newReference } from "@/lib/domain/reference";
import { accountOf, type Screen } from "@/lib/domain/screens";
import { STAGES } from "@/lib/domain/status";
import { fromNow, HOUR } from "@/lib/domain/time";
import { recordEvent } from "@/lib/events/record-event";
import { appLink, CALLBACK_PATH, config } from "@/lib/platform/config";
import { db, newId, transaction } from "@/lib/platform/database";
import { countUse, type Limit } from "@/lib/platform/rate-limit";
import { refuseInStandby } from "@/lib/platform/standby";
import { hashSecret, newSecret } from "@/lib/vault/secrets";
import { findOpenLink, noteProgress } from "./open-link";
import { endingFor, endOfSession } from "./return-url";

const STARTS: Limit = { name: "start", max: 60, windowSeconds: 60 };
const RECORDED: Limit = { name: "start-refused", max: 1, windowSeconds: 86_400 };

/** Makes a fresh state, tied to the browser's secret, and returns where to send the merchant. */
export async function startAttempt(token: string, browserSecret: string): Promise<string | Screen> {
  await refuseInStandby();
  const link = await findOpenLink(token, "connect");
  if (!("token" in link)) return link;
  if (await countUse(STARTS, link.id)) {
    const refusal = { code: "too_many_attempts", reference: link.reference } as const;
    if (!(await countUse(RECORDED, link.id)))
      await recordEvent(db(), MERCHANT, {
        type: "invitation.refused",
        merchantId: link.merchantId,
        ...refusal,
      });
    return (
      endOfSession(link, endingFor(refusal.code, link.reference)) ?? {
        kind: "failure",
        ...refusal,
        locale: link.merchant.locale,
        account: accountOf(link.merchant),
      }
    );
  }
  const state = newSecret();
  const reference = newReference();
  const { merchantId } = link;
  return transaction(async (tx) => {
    if (!(await noteProgress(tx, link, STAGES.sent))) return { kind: "failure", code: "link_unknown" };
    await tx.attempt.create({
      data: {
        id: newId(),
        merchantId,
        invitationId: link.id,
        clientId: config().cybersource.clientId,
        stateHash: hashSecret(state),
        browserHash: hashSecret(browserSecret),
        reference,
        expiresAt: fromNow(HOUR),
      },
    });
    await recordEvent(tx, MERCHANT, { type: "attempt.started", merchantId, reference });
    return authorizeUrl(config().cybersource, appLink(CALLBACK_PATH), state);
  });
}
