import type { Mail } from "@/generated/prisma/client";
import { viewMerchants } from "@/lib/connections/merchant-record";
import { conflict } from "@/lib/domain/errors";
import type { Locale } from "@/lib/domain/locale";
import { ACCOUNTS_PER_MAIL, type MailContent } from "@/lib/domain/mail";
import type { MerchantView } from "@/lib/domain/merchant";
import { SYSTEM, type Actor } from "@/lib/domain/permissions";
import { mailMode, queueMail } from "@/lib/events/queue-mail";
import { eventRow } from "@/lib/events/record-event";
import type { Tx } from "@/lib/platform/database";
import { getBrand } from "@/lib/platform/installation";
import { insertRows } from "@/lib/platform/postgres/insert-rows";
import { composeLinkMail, PURPOSE_LABELS, purposeOf, type Purpose } from "./compose-link-mail";
import { linkOf, openLinksFor } from "./links";
import { noteAccepted } from "./mail-results";

export function refuseWithoutMail(): void {
  if (mailMode() === "off")
    throw conflict("mail_not_configured", "Mail is not set up. Set SMTP_URL, or send the link yourself.");
}

/** Whether the merchant has a reason to open a link. */
export function isToDo({ connectedAt, group }: MerchantView): boolean {
  return !connectedAt || group !== null;
}

async function viewToDo(tx: Tx, ids: string[]): Promise<MerchantView[]> {
  return (await viewMerchants(tx, ids)).filter((merchant) => merchant.email && isToDo(merchant));
}

/** Locks these merchants, and returns those who have an address and are still to do. */
export async function lockToDo(tx: Tx, ids: string[]): Promise<MerchantView[]> {
  await tx.$executeRaw`SELECT FROM merchants WHERE id = ANY(${ids}::uuid[]) ORDER BY id FOR NO KEY UPDATE`;
  return viewToDo(tx, ids);
}

/**
 * For mail that nobody has previewed. Locks these merchants, and the others at their addresses who have been mailed a
 * link that is still open. Returns both kinds, in that order, if they are still to do. Only the merchant may ask for
 * `expired` links too, because a renewed link starts its own reminders, which would renew the others' without end.
 */
export async function lockAddresses(
  tx: Tx,
  ids: string[],
  expired = false,
): Promise<[MerchantView[], MerchantView[]]> {
  const rows = await tx.$queryRaw<{ id: string }[]>`
    SELECT id FROM merchants WHERE id = ANY(${ids}::uuid[] || ARRAY(
      SELECT other.id FROM (SELECT DISTINCT email FROM merchants WHERE id = ANY(${ids}::uuid[])) address, LATERAL (
        SELECT id FROM merchants WHERE email = address.email AND emailed_at IS NOT NULL
          AND link_expires_at > CASE WHEN ${expired} THEN '-infinity' ELSE now() END
        LIMIT ${2 * ACCOUNTS_PER_MAIL}) other))
    ORDER BY id FOR NO KEY UPDATE`;
  const toDo = await viewToDo(
    tx,
    rows.map(({ id }) => id),
  );
  return [toDo.filter(({ id }) => ids.includes(id)), toDo.filter(({ id }) => !ids.includes(id))];
}

/** The merchants of each mail. The `others` fill what room is left in their address's last mail. */
export function groupByAddress(wanted: MerchantView[], others: MerchantView[] = []): MerchantView[][] {
  return [...new Set(wanted.map(({ email }) => email))].flatMap((address) => {
    const [own = [], more = []] = [wanted, others].map((list) =>
      list.filter(({ email }) => email === address),
    );
    const all = [...own, ...more];
    return Array.from({ length: Math.ceil(own.length / ACCOUNTS_PER_MAIL) }, (_, mail) =>
      all.slice(mail * ACCOUNTS_PER_MAIL, (mail + 1) * ACCOUNTS_PER_MAIL),
    );
  });
}

interface Options {
  purpose?: Purpose;
  note?: string | null;
  mailingId?: string;
  /** For merchants that have no language of their own. */
  locale?: Locale;
}

/** Mails each group its links to connect, renewing those that are closed. The caller holds the merchants' locks. */
export async function mailLinks(
  tx: Tx,
  actor: Actor,
  groups: MerchantView[][],
  options: Options = {},
): Promise<void> {
  const { note, mailingId, locale } = options;
  const links = await openLinksFor(
    tx,
    actor,
    groups.flat().map(({ id }) => id),
  );
  const brand = await getBrand(tx);
  const events = [];
  for (const group of groups) {
    const rows = group.flatMap((merchant) => links.get(merchant.id) ?? []);
    const accounts = rows.flatMap((row, at) => (group[at] ? { merchant: group[at], link: linkOf(row) } : []));
    const [ids, purpose] = [group.map(({ id }) => id), options.purpose ?? purposeOf(accounts)];
    const content = composeLinkMail(accounts, brand, purpose, { note, locale });
    const about = { merchantId: ids.length === 1 ? ids[0] : undefined, mailingId };
    const mailId = await queueMail(tx, content, about, "send-links");
    await tx.$executeRaw`
      INSERT INTO link_mails (merchant_id, invitation_id, state, email, mail_id, mailing_id)
      SELECT unnest(${ids}::uuid[]), unnest(${rows.map(({ id }) => id)}::uuid[]), 'queued', ${content.to[0]}, ${mailId}::uuid, ${mailingId}::uuid
      ON CONFLICT (merchant_id) DO UPDATE SET invitation_id = excluded.invitation_id, state = excluded.state, email = excluded.email,
        mail_id = excluded.mail_id, mailing_id = excluded.mailing_id, reason = NULL, at = now()`;
    if (mailId && mailMode() === "inbox") await noteAccepted(tx, mailId, mailingId);
    const details = { description: PURPOSE_LABELS[purpose] };
    events.push(...ids.map((merchantId) => eventRow(actor, { type: "mail.queued", merchantId, details })));
  }
  await insertRows(tx, "events", events);
}

/** Writes a queued mail again, for the accounts that are left in it. */
export async function rewriteLinkMail(
  tx: Tx,
  { id, mailingId }: Mail,
  { note, locale }: MailContent,
): Promise<void> {
  const where = { mailId: id, state: "queued" } as const;
  const ids = (await tx.linkMail.findMany({ where })).map(({ merchantId }) => merchantId);
  const wanted = await lockToDo(tx, ids);
  const left = await tx.linkMail.findMany({ where });
  await tx.linkMail.deleteMany({ where });
  const kept = wanted.filter((merchant) => left.some(({ merchantId }) => merchantId === merchant.id));
  await mailLinks(tx, SYSTEM, groupByAddress(kept), { note, locale, mailingId: mailingId ?? undefined });
}
