import { expect } from "vitest";
import { seedGrants } from "./seed-grants";
import type { Site } from "./site";

export const SHORT = {
  CYBERSOURCE_TIMEOUT_MS: "1000",
  CYBERSOURCE_LATE_REPLY_MS: "60000",
  RECONNECT_MAIL_DELAY_SECONDS: "2",
};

/** Connects merchants whose tokens are in use, and last 14 seconds from their next refresh on. */
export async function busyMerchants(site: Site, count: number) {
  const merchants = await seedGrants(site, count);
  await site.simulator.reset();
  await site.simulator.configure({ accessTtlSeconds: 14 });
  return merchants;
}

/** Makes the first merchants due just before the others, and shortens everybody's token. */
export const startTheClock = (site: Site, first: { id: string }[]) =>
  site.sql(
    `UPDATE connections SET last_used_at = now(), access_expires_at = now() + interval '7 s', renew_at = now() + interval '4 s',
       next_check_at = now() - (merchant_id = ANY($1))::int * interval '1 s'`,
    [first.map(({ id }) => id)],
  );

/** Reads these merchants' tokens until the first token of each has expired. Returns the statuses that were seen. */
export async function readThroughExpiry(site: Site, merchants: { id: string }[]) {
  const [statuses, until] = [new Set<number>(), Date.now() + 9000];
  const readAll = async () => {
    for (const { id } of merchants) statuses.add((await site.token(id)).status);
    return Date.now() > until;
  };
  await expect.poll(readAll, { interval: 500 }).toBe(true);
  return [...statuses];
}
