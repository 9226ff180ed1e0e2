// Leaves a release in the middle of each kind of fault, so that the fixture holds its unfinished work.
import { setTimeout as delay } from "node:timers/promises";
import type { Site } from "../support/site";

async function until(isDone: () => Promise<boolean>) {
  while (!(await isDone())) await delay(50);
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

export async function leaveTrouble(site: Site) {
  const [interrupted, unsaved, ...doubted] = await site.adoptMany(5);
  await site.simulator.addFault({ merchantId: interrupted.account, kind: "lose_reply", times: 1 });
  await site.check(interrupted.id);

  await site.sql(
    `ALTER TABLE connections ADD CHECK (merchant_id <> '${unsaved.id}' OR last_refreshed_at IS NULL)`,
  );
  void site.check(unsaved.id).catch(() => {});
  await site.server.printed(/kept a reply/);

  // The others are made to look busy, so that they keep their statuses.
  const spared = await site.sql(
    "UPDATE connections SET lease_until = now() + interval '1 min' WHERE lease_until IS NULL AND merchant_id <> ALL($1) RETURNING merchant_id AS id",
    [doubted.map(({ id }) => id)],
  );
  for (const { account } of doubted)
    await site.simulator.addFault({ merchantId: account, kind: "error", code: "invalid_grant" });
  await until(async () => {
    await site.check(doubted[0].id);
    return (await site.sql("SELECT FROM incidents WHERE open")).length > 0;
  });
  await site.sql("UPDATE connections SET lease_until = NULL WHERE merchant_id = ANY($1)", [
    spared.map(({ id }) => id),
  ]);
  return { interrupted, unsaved, doubted };
}
