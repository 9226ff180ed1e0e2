// Leaves a release in the middle of each kind of fault, so that the fixture holds its unfinished work.
import { setTimeout as delay } from "node:timers/promises";
import { journalOf } from "../support/folders";
import type { mailReceiver } from "../support/receivers";
import type { Site } from "../support/site";

async function until(isDone: () => Promise<boolean>) {
  for (const deadline = Date.now() + 30_000; !(await isDone()); await delay(50))
    if (Date.now() > deadline) throw new Error(`This never came true: ${isDone}`);
}

/** A worker is killed with one call open, and more checks in its queue. */
export async function leaveJobsQueued(site: Site) {
  const merchants = await site.adoptMany(4);
  await site.simulator.reset();
  await site.simulator.addFault({ kind: "hang" });
  await site.sql("UPDATE connections SET next_check_at = now()");
  const worker = await site.serve(["worker"], { REFRESH_CONCURRENCY: "1" });
  await until(async () => (await site.simulator.calls()).length > 0);
  await worker.kill();
  await site.simulator.clearFaults();
  return merchants;
}

/** A worker is killed when the mail server has 20 of a mailing's 44 mails, and has not confirmed the last. */
export async function leaveMailingHalfSent(site: Site, smtp: Awaited<ReturnType<typeof mailReceiver>>) {
  const addresses = Array.from({ length: 44 }, (_, n) => `invited${n}@shop.example`);
  for (const email of addresses) await site.api("POST", "/merchants", { name: email, email });
  smtp.state.received = () => new Promise((confirm) => smtp.mails.length < 20 && confirm(null));
  await site.api("POST", "/invitations", {});
  const worker = await site.serve(["worker"]);
  await until(async () => smtp.mails.length === 23);
  await worker.kill();
  const sent = smtp.mails.flatMap(({ recipients }) => recipients);
  return { sent, unsent: addresses.filter((address) => !sent.includes(address)) };
}

/** The database refuses this merchant's next reply, so that it stays on disk. */
export async function leaveReplyOnDisk(site: Site, { id }: { id: string }) {
  await site.sql(`ALTER TABLE connections ADD CHECK (merchant_id <> '${id}' OR last_refreshed_at IS NULL)`);
  void site.check(id).catch(() => {});
  await site.server.printed(/kept a reply|could not store a reply/);
}

/** Takes the journal past the saved database, by one refresh, one disconnection and one reply that is never stored. */
export async function leaveJournalAhead(site: Site, folder: string, { refreshed, ended, unsaved }) {
  await site.simulator.clearFaults();
  await site.check(refreshed.id);
  await site.api("DELETE", `/merchants/${ended.id}/connection`);
  await until(async () => Object.keys(journalOf(folder)).every((name) => !name.includes(".")));
  await leaveReplyOnDisk(site, unsaved);
}

export async function leaveIncidentOpen(site: Site) {
  const [interrupted, ...doubted] = await site.adoptMany(4);
  await site.simulator.addFault({ merchantId: interrupted.account, kind: "lose_reply", times: 1 });
  await site.check(interrupted.id);

  // The others are set aside, so that no scout finds them and they keep their statuses.
  await site.sql(`CREATE TABLE spared AS TABLE connections;
    DELETE FROM spared WHERE merchant_id IN (${doubted.map(({ id }) => `'${id}'`)});
    DELETE FROM connections WHERE merchant_id IN (SELECT merchant_id FROM spared)`);
  for (const { account } of doubted)
    await site.simulator.addFault({ merchantId: account, kind: "error", code: "invalid_grant" });
  await until(async () => {
    await site.check(doubted[0].id);
    return (await site.sql("SELECT FROM incidents WHERE open")).length > 0;
  });
  await site.sql("INSERT INTO connections TABLE spared; DROP TABLE spared");
  return { interrupted, doubted };
}
