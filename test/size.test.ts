import { expect, test } from "vitest";
import { ownSite } from "./support/use-site";

const ROWS_READ = `
  SELECT sum(seq_tup_read + coalesce((SELECT sum(idx_tup_read) FROM pg_stat_user_indexes WHERE relid = t.relid), 0))::int AS n
  FROM pg_stat_user_tables t WHERE relname IN ('connections', 'merchants')`;

test("a start, the system check, searches and a revocation read a small part of 30,000 merchants", async () => {
  const site = await ownSite({}, ["start", "--no-worker"]);
  const [{ id, account }] = await site.adoptMany(2);
  for (const name of ["Pizza", "Jazz", "Buzz-off", "Ozz中", "東京商店"])
    await site.api("POST", "/merchants", { name });
  // A connection's counts are published when it closes.
  async function stopAndCount() {
    await site.server.stop();
    await expect
      .poll(() => site.sql("SELECT FROM pg_stat_activity WHERE application_name LIKE 'gangway %'"))
      .toEqual([]);
    return (await site.sql(ROWS_READ))[0].n;
  }
  await site.server.stop();
  await site.sql(`
    INSERT INTO merchants (id, name, search_text, status)
    SELECT gen_random_uuid(), 'Filler', 'filler owner@shop' || n || '.example', 'active' FROM generate_series(1, 30000) n;
    INSERT INTO connections (merchant_id, client_id, version, access_token, refresh_token, access_expires_at, refresh_expires_at, renew_at,
      identity_confirmed, connected_at, last_good_at, last_check_at, next_check_at)
    SELECT id, client_id, id, rpad(sealed, 200), sealed, now(), now(), now(), true, now(), now() - interval '1 h', now(), now() + interval '1 h'
    FROM merchants, (SELECT left(access_token, 50) AS sealed, client_id FROM connections LIMIT 1) real WHERE name = 'Filler';
    SELECT gin_clean_pending_list('merchants_search_text_idx'); ANALYZE; SELECT pg_stat_force_next_flush()`);
  const before = await stopAndCount();

  site.server = await site.serve();
  expect((await site.cli(["doctor"])).stdout).toContain("The keys can decrypt");
  const search = async (q: string) =>
    (await site.api("GET", `/merchants?sort=name&q=${q}`)).body.data.map(({ name }) => name);
  expect(await search("zz")).toEqual(["Buzz-off", "Jazz", "Ozz中", "Pizza"]);
  expect(await search("京")).toEqual(["東京商店"]);
  expect(await search("owner@shop27345.example")).toEqual(["Filler"]);
  await site.simulator.revoke(account);
  expect((await site.check(id)).status).toBe("reauthorization_required");
  await site.sql("UPDATE connections SET next_check_at = now() WHERE merchant_id = $1", [id]);
  await expect.poll(() => site.callsFor(account)).toHaveLength(4);
  const read = (await stopAndCount()) - before;
  expect(read).toBeGreaterThan(10);
  expect(read).toBeLessThan(8000);
});
