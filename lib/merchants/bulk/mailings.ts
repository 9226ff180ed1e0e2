import { Prisma, type Mailing } from "@/generated/prisma/client";
import { viewMerchants } from "@/lib/connections/merchant-record";
import { changedMeanwhile } from "@/lib/domain/edits";
import { notFound } from "@/lib/domain/errors";
import { needsRenewal } from "@/lib/domain/groups";
import { isId } from "@/lib/domain/input";
import { ACCOUNTS_PER_MAIL, showPlan, type MailContent, type MailingPlan } from "@/lib/domain/mail";
import type { MerchantFilter } from "@/lib/domain/merchant";
import { authorize, nameOnly, type Actor } from "@/lib/domain/permissions";
import { clockDate, DAY, fromNow, MINUTE, SECOND } from "@/lib/domain/time";
import { recordEvent } from "@/lib/events/record-event";
import { composeLinkMail, purposeOf } from "@/lib/onboarding/compose-link-mail";
import { groupByAddress, lockToDo, mailLinks, refuseWithoutMail } from "@/lib/onboarding/link-mail";
import { LINK_LIFETIME } from "@/lib/onboarding/links";
import { db, longDb, longTransaction, newId, type Tx } from "@/lib/platform/database";
import { getBrand } from "@/lib/platform/installation";
import { addJob } from "@/lib/platform/jobs";
import { refuseInStandby } from "@/lib/platform/standby";
import { expiringSql, previousClientSql } from "../filter-sql";
import { describeSelection, selectionSql, type Selection } from "./selection";

/** Mails are written a few at a time, so that an alert or a password reset never queues behind thousands. */
const MAILS_AHEAD = 40;

/** The overview must not take longer with more merchants, so it asks only this many of a group whether they can be mailed. */
const LOOKED_AT = 200;

/** The selected merchants, each with the reason to `skip` it. An imported token that awaits its check counts as a connection. */
async function candidatesSql(selection: Selection): Promise<Prisma.Sql> {
  // These two kinds are mailed only if they were ticked, or the filter asks for them.
  const filter = "filter" in selection ? selection.filter : null;
  const withRenewals = !filter || Boolean(filter.expiring ?? filter.previousClient) || needsRenewal(filter);
  const withDisconnected = !filter || filter.status === "disconnected";
  const isRenewal = Prisma.sql`${withRenewals} AND coalesce(${expiringSql()} OR ${previousClientSql()}, false)`;
  return Prisma.sql`chosen AS (
    SELECT m.id, m.email, m.cybersource_merchant_id IS NULL AS unnamed, CASE
      WHEN m.status <> 'reauthorization_required' AND (c.reply_scopes || c.claim_scopes) @> (SELECT scopes FROM installation)
        AND c.merchant_id IS NOT NULL AND NOT (${isRenewal}) THEN 'connected'
      WHEN m.condition_code IS NULL AND c.merchant_id IS NULL AND a.merchant_id IS NOT NULL THEN 'connected'
      WHEN m.status = 'disconnected' AND NOT ${withDisconnected} THEN 'disconnected'
      WHEN m.email IS NULL THEN 'noEmail'
      WHEN l.state IN ('waiting', 'queued') AND (l.reason IS NULL OR l.mailing_id IS NOT NULL) THEN 'recentlyMailed'
      WHEN m.link_expires_at > now() AND m.emailed_at > now() - interval '24 hours' AND (SELECT count(emailed_at) > 0
        FROM invitations WHERE merchant_id = m.id AND kind = 'connect' AND used_at IS NULL AND withdrawn_at IS NULL AND expires_at > now())
        THEN 'recentlyMailed'
    END AS skip
    FROM merchants m LEFT JOIN connections c ON c.merchant_id = m.id LEFT JOIN link_mails l ON l.merchant_id = m.id
      LEFT JOIN pending_adoptions a ON a.merchant_id = m.id
    WHERE ${await selectionSql(selection)})`;
}

const PLAN = Prisma.sql`json_build_object('merchants', count(*) FILTER (WHERE skip IS NULL),
  'mails', (SELECT coalesce(sum(mails), 0) FROM (
    SELECT ceil(count(*) / ${ACCOUNTS_PER_MAIL}::float) AS mails FROM chosen WHERE skip IS NULL GROUP BY email) addresses),
  'skipped', json_build_object('noEmail', count(*) FILTER (WHERE skip = 'noEmail'), 'connected', count(*) FILTER (WHERE skip = 'connected'),
    'disconnected', count(*) FILTER (WHERE skip = 'disconnected'), 'recentlyMailed', count(*) FILTER (WHERE skip = 'recentlyMailed'))) AS plan`;

type Planned = [{ plan: MailingPlan; example: string[]; interchangeable: number }];

export interface MailingPreview {
  plan: MailingPlan;
  /** The mail for the address that has the most accounts. */
  mail: MailContent | null;
  /** Accounts that share their address with another, and have no merchant ID by which to tell a wrong sign-in. */
  interchangeable: number;
}

/** Whether a mailing would reach anybody, as far as its first merchants tell. */
export async function hasSomebodyToMail(filter: MerchantFilter): Promise<boolean> {
  const [{ any }] = await db().$queryRaw<[{ any: boolean }]>`
    WITH ${await candidatesSql({ filter })}
    SELECT count(*) FILTER (WHERE skip IS NULL) > 0 AS any FROM (SELECT skip FROM chosen LIMIT ${LOOKED_AT}) first`;
  return any;
}

/** What sending would do. Nothing changes. */
export async function previewMailing(actor: Actor, selection: Selection): Promise<MailingPreview> {
  authorize(actor, "merchants.invite");
  const [{ plan, example, interchangeable }] = await longDb().$queryRaw<Planned>`
    WITH ${await candidatesSql(selection)} SELECT ${PLAN}, ARRAY(SELECT id::text FROM chosen WHERE skip IS NULL AND email = (
      SELECT email FROM chosen WHERE skip IS NULL GROUP BY 1 ORDER BY count(*) DESC, 1 LIMIT 1) ORDER BY id LIMIT ${ACCOUNTS_PER_MAIL}) AS example,
      (SELECT coalesce(sum(n), 0)::int FROM (SELECT count(*) FILTER (WHERE unnamed) AS n FROM chosen WHERE skip IS NULL
        GROUP BY email HAVING count(*) FILTER (WHERE unnamed) > 1) addresses) AS interchangeable
    FROM chosen`;
  const accounts = (await viewMerchants(db(), example)).map((merchant) => {
    const open =
      merchant.linkExpiresAt && new Date(merchant.linkExpiresAt) > clockDate()
        ? merchant.linkExpiresAt
        : null;
    return { merchant, link: { url: "", expiresAt: open ?? fromNow(LINK_LIFETIME).toISOString() } };
  });
  return {
    plan,
    interchangeable,
    mail: accounts.length > 0 ? composeLinkMail(accounts, await getBrand(), purposeOf(accounts)) : null,
  };
}

/** Books a mail for each address. The worker writes and sends them. A form says which plan it showed. */
export async function startMailing(
  actor: Actor,
  selection: Selection,
  message?: string | null,
  seenPlan?: string,
): Promise<{ id: string; plan: MailingPlan }> {
  authorize(actor, "merchants.invite");
  refuseWithoutMail();
  await refuseInStandby();
  const [id, candidates] = [newId(), await candidatesSql(selection)];
  return longTransaction(async (tx) => {
    // Mailings take turns, so that a second click finds the merchants of the first already booked.
    await tx.$executeRaw`SELECT pg_advisory_xact_lock(7426006)`;
    const [{ plan }] = await tx.$queryRaw<Planned>`
      WITH ${candidates}, booked AS (
        INSERT INTO link_mails (merchant_id, email, state, mailing_id) SELECT id, email, 'waiting', ${id}::uuid FROM chosen WHERE skip IS NULL
        ON CONFLICT (merchant_id) DO UPDATE SET email = excluded.email, state = excluded.state, mailing_id = excluded.mailing_id,
          mail_id = NULL, reason = NULL, at = now())
      SELECT ${PLAN} FROM chosen`;
    if (seenPlan !== undefined && seenPlan !== showPlan(plan))
      throw changedMeanwhile(`This would now be ${showPlan(plan)}, not ${seenPlan}. Nothing was sent.`);
    await tx.mailing.create({ data: { id, actor: nameOnly(actor), message, plan } });
    const description = `${describeSelection(selection)}: ${plan.merchants} by mail`;
    await recordEvent(tx, actor, { type: "merchants.invited", details: { description } });
    await addJob(tx, "run-mailing", { mailingId: id });
    return { id, plan };
  });
}

/** Whole addresses, or whole mails of an address that needs several. */
const nextToWrite = (tx: Tx, mailingId: string): Promise<{ id: string }[]> => tx.$queryRaw`
  WITH waiting AS NOT MATERIALIZED (SELECT * FROM link_mails WHERE mailing_id = ${mailingId}::uuid AND state = 'waiting')
  SELECT merchant_id AS id FROM (SELECT DISTINCT email FROM (SELECT email FROM waiting ORDER BY email LIMIT ${MAILS_AHEAD}) first) address,
    LATERAL (SELECT merchant_id FROM waiting WHERE email = address.email ORDER BY merchant_id LIMIT ${10 * ACCOUNTS_PER_MAIL}) accounts`;

/** Writes the next mails once the last have mostly gone. Nobody is added to the plan, and merchants that have connected meanwhile are left out. */
export function runMailing(mailingId: string): Promise<void> {
  return longTransaction(async (tx) => {
    await tx.$executeRaw`SELECT pg_advisory_xact_lock(7426007, hashtext(${mailingId}))`;
    const mailing = await tx.mailing.findUnique({ where: { id: mailingId } });
    const ids = (await nextToWrite(tx, mailingId)).map(({ id }) => id);
    if (!mailing || ids.length === 0) return;
    // Mails that are being retried hold up the rest for a minute at most.
    const OR = [{ reason: null }, { at: { gt: fromNow(-MINUTE) } }];
    const ahead = await tx.linkMail.count({ where: { mailingId, state: "queued", OR }, take: MAILS_AHEAD });
    if (ahead === MAILS_AHEAD) return addJob(tx, "run-mailing", { mailingId }, fromNow(SECOND / 4));
    const wanted = await lockToDo(tx, ids);
    const where = { merchantId: { in: ids }, mailingId, state: "waiting" } as const;
    const booked = (await tx.linkMail.findMany({ where })).map(({ merchantId }) => merchantId);
    await tx.linkMail.deleteMany({ where });
    const groups = groupByAddress(wanted.filter(({ id }) => booked.includes(id)));
    await mailLinks(tx, mailing.actor as Actor, groups, { mailingId, note: mailing.message });
    await addJob(tx, "run-mailing", { mailingId });
  });
}

export interface MailingView extends Pick<Mailing, "id" | "accepted" | "refused" | "message" | "createdAt"> {
  plan: MailingPlan;
  done: boolean;
  /** What the mail server said of the mails that it has not accepted. */
  reasons: string[];
}

async function viewMailing({ actor, plan, ...mailing }: Mailing): Promise<MailingView> {
  const mailingId = mailing.id;
  const [left, reasons] = await Promise.all([
    db().linkMail.findFirst({ where: { mailingId, state: { in: ["waiting", "queued"] } } }),
    db().linkMail.groupBy({ by: "reason", where: { mailingId, state: { in: ["queued", "refused"] } } }),
  ]);
  return {
    ...mailing,
    plan: plan as MailingPlan,
    done: !left,
    reasons: reasons.flatMap(({ reason }) => reason ?? []),
  };
}

export async function getMailing(actor: Actor, id: string): Promise<MailingView> {
  authorize(actor, "merchants.invite");
  const mailing = isId(id) && (await db().mailing.findUnique({ where: { id } }));
  if (!mailing) throw notFound("mailing");
  return viewMailing(mailing);
}

/** The latest mailing, while it is under way and for a day after it began. */
export async function latestMailing(actor: Actor): Promise<MailingView | null> {
  authorize(actor, "merchants.invite");
  const row = await db().mailing.findFirst({ orderBy: { id: "desc" } });
  const mailing = row && (await viewMailing(row));
  return mailing && (!mailing.done || mailing.createdAt > fromNow(-DAY)) ? mailing : null;
}
