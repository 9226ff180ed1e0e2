import type { MailSender } from "@/generated/prisma/client";
import { authorize, type Actor } from "@/lib/domain/permissions";
import { backoff, fromNow, MINUTE, SECOND } from "@/lib/domain/time";
import type { MailJob } from "@/lib/events/queue-mail";
import { recordEvent } from "@/lib/events/record-event";
import { config } from "@/lib/platform/config";
import { db, transaction, type Tx } from "@/lib/platform/database";
import { addJob } from "@/lib/platform/jobs";
import { log } from "@/lib/platform/log";

// All workers share one sender. While it is paused or slowed, each mail waits for a turn, and `giveTurns` hands those out.

export const TURNS_GIVEN_EVERY_MS = 200;
const MAX_TURNS_AT_ONCE = 50;

const FIRST_PAUSE_MS = 5 * SECOND;
const LONGEST_PAUSE_MS = 10 * MINUTE;

/** A refusal for speed doubles the gap between mails, and each accepted mail takes a fiftieth off it. */
const FIRST_GAP_MS = 250;
const GAP_AFTER_SUCCESS = 0.98;
const SHORTEST_GAP_MS = 50;
/** A server that still refuses at this gap has another trouble than speed, and admins must hear of it. */
const LONGEST_GAP_MS = 8 * SECOND;

/** A little over a minute, so that no stretch of sixty seconds holds one mail too many. */
const MAIL_MINUTE_MS = 61 * SECOND;

/** The first mail makes the row. One from a migration would clash with a backup's. */
export async function readSender(): Promise<MailSender> {
  const sender = await db().mailSender.findFirst();
  if (sender) return sender;
  await db().mailSender.createMany({ data: {}, skipDuplicates: true });
  return db().mailSender.findFirstOrThrow();
}

function gapOf({ gapMs }: MailSender): number {
  const { mailPerMinute } = config();
  return Math.max(gapMs, mailPerMinute ? MAIL_MINUTE_MS / mailPerMinute : 0);
}

export function needsTurn(sender: MailSender): boolean {
  return sender.reason !== null || gapOf(sender) > 0;
}

/** Its job is only put off, so that a release that knows no turns still sends the mail. */
export async function waitForTurn(tx: Tx, id: string, job: MailJob): Promise<void> {
  await tx.mail.updateMany({ where: { id }, data: { waitingJob: job, hasTurn: false, sendingAt: null } });
  await addJob(tx, job, { mailId: id }, fromNow(LONGEST_PAUSE_MS));
}

/** How many mails may go now, and how long it is until the next may. A pause lets one through, as a trial. */
function nextRound(sender: MailSender): { turns: number; restMs: number } {
  if (sender.reason !== null) {
    const pauseMs = backoff(sender.failures + 1, FIRST_PAUSE_MS, LONGEST_PAUSE_MS);
    return { turns: 1, restMs: Math.max(pauseMs, gapOf(sender)) };
  }
  const turns = Math.min(MAX_TURNS_AT_ONCE, Math.ceil(TURNS_GIVEN_EVERY_MS / gapOf(sender)));
  return { turns, restMs: turns * gapOf(sender) };
}

/**
 * Mail to staff goes first, then single links, and then mailings. A mail that keeps being refused waits behind them all.
 * In a pause each trial takes another mail, in case the last one was itself the trouble.
 */
export async function giveTurns(): Promise<void> {
  if (
    !config().smtp ||
    !(await db().mail.findFirst({ where: { waitingJob: { not: null } }, select: { id: true } }))
  )
    return;
  await transaction(async (tx) => {
    const [sender] = await tx.$queryRaw<MailSender[]>`
      SELECT reason, failures, gap_ms AS "gapMs" FROM mail_sender WHERE next_turn_at <= now() FOR UPDATE SKIP LOCKED`;
    if (!sender) return;
    const { turns, restMs } = nextRound(sender);
    const mails = await tx.$queryRaw<{ id: string; job: MailJob }[]>`
      WITH next AS (SELECT id, waiting_job AS job FROM mails WHERE waiting_job IS NOT NULL
        ORDER BY CASE WHEN ${sender.reason !== null} THEN refused_at END NULLS FIRST, strikes,
          waiting_job = 'send-links' OR merchant_id IS NOT NULL, mailing_id IS NOT NULL, id
        LIMIT ${turns} FOR UPDATE SKIP LOCKED)
      UPDATE mails m SET waiting_job = NULL, has_turn = true FROM next WHERE m.id = next.id RETURNING m.id, job`;
    for (const { id, job } of mails) await addJob(tx, job, { mailId: id });
    await tx.$executeRaw`UPDATE mail_sender SET next_turn_at = now() + ${`${restMs} ms`}::interval`;
  });
}

/** `seen` is the sender as it was when the failed mail set out. */
export async function pauseSending(tx: Tx, seen: MailSender, reason: string): Promise<void> {
  const began = await tx.$executeRaw`
    UPDATE mail_sender SET reason = ${reason}, since = now(), failures = 1, next_turn_at = now() + ${`${FIRST_PAUSE_MS} ms`}::interval
    WHERE reason IS NULL`;
  if (began) log().error({ reason }, "sending mail is paused");
  else if (seen.reason !== null)
    await tx.mailSender.updateMany({ data: { reason, failures: { increment: 1 } } });
}

/** Mails that set out at the same speed slow it down once between them. */
export async function slowDown(tx: Tx, seen: MailSender, reason: string): Promise<void> {
  if (seen.reason !== null || seen.gapMs >= LONGEST_GAP_MS) return pauseSending(tx, seen, reason);
  const gapMs = Math.min(LONGEST_GAP_MS, Math.max(FIRST_GAP_MS, Math.ceil(2 * gapOf(seen))));
  log().warn({ reason, gapMs }, "sending mail more slowly");
  await tx.$executeRaw`
    UPDATE mail_sender SET gap_ms = greatest(gap_ms, ${gapMs}), next_turn_at = greatest(next_turn_at, now() + ${`${gapMs} ms`}::interval)`;
}

/** An accepted trial ends the pause. A mail that set out before the pause proves nothing. */
export async function noteSent(tx: Tx, seen: MailSender): Promise<void> {
  if (seen.reason !== null) {
    log().info("sending mail has resumed");
    const gapMs = Math.min(seen.gapMs, FIRST_GAP_MS);
    await tx.$executeRaw`
      UPDATE mail_sender SET reason = NULL, since = NULL, failures = 0, gap_ms = ${gapMs}, accepted_at = now(),
        next_turn_at = now() + ${`${gapOf({ ...seen, gapMs })} ms`}::interval`;
  } else if (seen.gapMs > 0) {
    const gapMs = seen.gapMs > SHORTEST_GAP_MS ? Math.floor(seen.gapMs * GAP_AFTER_SUCCESS) : 0;
    await tx.$executeRaw`UPDATE mail_sender SET accepted_at = now(), gap_ms = CASE WHEN gap_ms = ${seen.gapMs} THEN ${gapMs} ELSE gap_ms END`;
  }
}

/** Brings the next trial forward. A worker does this when it starts, because it may have new settings. */
export async function retryPausedMail(): Promise<void> {
  await db().$executeRaw`UPDATE mail_sender SET failures = 0, next_turn_at = now() WHERE reason IS NOT NULL`;
}

/** If the fault is still there, the next mail pauses sending again. */
export async function resumeSending(actor: Actor): Promise<void> {
  authorize(actor, "settings.manage");
  await transaction(async (tx) => {
    const resumed = await tx.$executeRaw`
      UPDATE mail_sender SET reason = NULL, since = NULL, failures = 0, gap_ms = ${FIRST_GAP_MS}, next_turn_at = now() WHERE reason IS NOT NULL`;
    if (resumed) await recordEvent(tx, actor, { type: "mail.resumed" });
  });
}
