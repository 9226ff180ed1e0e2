import type { MerchantEvent } from "@/lib/events/record-event";
import type { Tx } from "@/lib/platform/database";

/** Merchants are locked first and in order, as everywhere. */
async function lockMerchantsOf(tx: Tx, mailId: string): Promise<string[]> {
  const rows = await tx.$queryRaw<{ id: string }[]>`
    SELECT id FROM merchants WHERE id = ANY(ARRAY(SELECT merchant_id FROM link_mails WHERE mail_id = ${mailId}::uuid))
    ORDER BY id FOR NO KEY UPDATE`;
  return rows.map(({ id }) => id);
}

/** Only now do its merchants count as mailed. The first mail starts the reminders, and a later one postpones them. */
export async function noteAccepted(tx: Tx, mailId: string, mailingId?: string | null): Promise<void> {
  await lockMerchantsOf(tx, mailId);
  await tx.$executeRaw`
    WITH sent AS (UPDATE link_mails SET state = 'accepted', reason = NULL WHERE mail_id = ${mailId}::uuid RETURNING *),
    links AS (
      UPDATE invitations i SET emailed_at = now(), remind_at = CASE WHEN emailed_at IS NULL THEN now() + interval '3 days'
        WHEN remind_at IS NOT NULL THEN greatest(remind_at, now() + interval '2 days') END
      FROM sent WHERE i.id = sent.invitation_id),
    counted AS (UPDATE mailings SET accepted = accepted + 1 WHERE id = ${mailingId}::uuid)
    UPDATE merchants m SET emailed_at = now() FROM sent WHERE m.id = sent.merchant_id`;
}

/** Returns the merchants whose link was in the mail. Unless the refusal is `final`, the mail is tried again. */
export async function noteRefused(
  tx: Tx,
  mail: { id: string; mailingId: string | null },
  reason: string,
  final: boolean,
): Promise<string[]> {
  const ids = await lockMerchantsOf(tx, mail.id);
  await tx.linkMail.updateMany({
    where: { mailId: mail.id },
    data: { reason, state: final ? "refused" : "queued" },
  });
  if (final && mail.mailingId)
    await tx.mailing.updateMany({ where: { id: mail.mailingId }, data: { refused: { increment: 1 } } });
  return ids;
}

/**
 * For merchants in $1 whose address has changed: withdraws the links that went to the old one, or are on their way
 * there, and makes the merchants count as not mailed. The caller holds their locks. It returns the
 * merchants that lost a link, for `oldLinkWithdrawn`.
 */
export const FORGET_OLD_ADDRESS = `
  WITH forgotten AS (DELETE FROM link_mails WHERE merchant_id = ANY($1::uuid[]) RETURNING *),
  unsent AS (DELETE FROM mails WHERE merchant_id = ANY($1::uuid[]) AND sending_at IS NULL),
  withdrawn AS (
    UPDATE invitations SET withdrawn_at = now(), remind_at = NULL
    WHERE merchant_id = ANY($1::uuid[]) AND withdrawn_at IS NULL AND used_at IS NULL
      AND (emailed_at IS NOT NULL OR id IN (SELECT invitation_id FROM forgotten)) RETURNING merchant_id, kind, expires_at),
  reset AS (UPDATE merchants m SET emailed_at = NULL, opened_at = CASE WHEN lost THEN NULL ELSE opened_at END,
    step = CASE WHEN lost THEN 'not_invited' ELSE step END, link_expires_at = CASE WHEN lost THEN NULL ELSE link_expires_at END
  FROM (SELECT id, EXISTS (SELECT FROM withdrawn w WHERE w.merchant_id = own.id AND kind = 'connect'
      AND w.expires_at >= own.link_expires_at) AS lost FROM merchants own WHERE id = ANY($1::uuid[])) changed
  WHERE m.id = changed.id AND (lost OR emailed_at IS NOT NULL))
  SELECT DISTINCT merchant_id AS id FROM withdrawn WHERE expires_at > now()`;

export function oldLinkWithdrawn({ id }: { id: string }): MerchantEvent {
  return {
    type: "invitation.withdrawn",
    merchantId: id,
    description: "It had been mailed to the earlier address.",
  };
}
