import { randomBytes } from "node:crypto";
import pLimit from "p-limit";
import { sealFor } from "@/test/support/seed-grants";
import type { Site } from "@/test/support/site";
import type { Subject } from "./subject";

const PLACES = [
  "Harbour",
  "Quayside",
  "Saltmarsh",
  "Lantern",
  "Driftwood",
  "Marlin",
  "Osprey",
  "Capstan",
  "Bowline",
  "Juniper",
  "Alder",
];
const TRADES = [
  "Coffee",
  "Books",
  "Hardware",
  "Florist",
  "Pharmacy",
  "Travel",
  "Ceramics",
  "Grocers",
  "Yoga",
  "Outfitters",
];

/** As long as a real one: about 1,100 characters. */
const fakeToken = (): string => randomBytes(825).toString("base64url");

export const nameOf = (n: number): string =>
  `${PLACES[n % PLACES.length]} ${TRADES[n % TRADES.length]} ${100_000 + n}`;

/** The most that one file may hold. */
export const FILE_ROWS = 100_000;

/** The heaviest kind of file: every row has a refresh token. */
export function importFile(size: number): string {
  const rows = Array.from(
    { length: size },
    (_, n) => `${nameOf(n)},owner@shop${n}.example,ref-${n},account_${n},${fakeToken()}`,
  );
  return `name,email,reference,cybersource_merchant_id,refresh_token\n${rows.join("\n")}\n`;
}

export async function idsOf(site: Site, sql: string): Promise<string[]> {
  return (await site.pool.query<{ id: string }>(sql)).rows.map(({ id }) => id);
}

// Valid for hours, so that none comes up for renewal during the run.
const CONNECT = `
  INSERT INTO connections (merchant_id, version, access_token, refresh_token, access_expires_at, refresh_expires_at,
    renew_at, reply_scopes, claim_scopes, identity_confirmed, connected_at, last_good_at, last_check_at, next_check_at)
  SELECT id, gen_random_uuid(), access, refresh, now() + interval '3 hours', now() + interval '1 year',
    now() + interval '178 minutes', '{transactions}', '{transactions,reporting,tokenization_services}', true,
    now(), now(), now(), now() + interval '6 hours'
  FROM unnest($1::uuid[], $2::text[], $3::text[]) AS v(id, access, refresh)`;

// Merchants beyond one file are written directly, with the names that `nameOf` gives.
const ADD = `
  INSERT INTO merchants (id, name, email, reference, cybersource_merchant_id, cybersource_merchant_key, search_text, created_at, stage, status)
  SELECT (lpad(to_hex(1700000000000 + n), 12, '0') || '7' || substr(md5(n::text), 1, 19))::uuid, name, email, 'ref-' || n, account, account,
    lower(concat_ws(' ', name, email, 'ref-' || n, account)), now() - n * interval '1 s', 4, 'active'
  FROM generate_series($1::int, $2::int - 1) n, LATERAL (SELECT 'owner@shop' || n || '.example' AS email, 'account_' || n AS account,
    concat_ws(' ', ($3::text[])[n % cardinality($3::text[]) + 1], ($4::text[])[n % cardinality($4::text[]) + 1], 100000 + n) AS name) v`;

// One merchant in ten is pending instead, spread over the places where they stop. One in a hundred lacks a scope.
const STALL = `
  DELETE FROM connections USING merchants m WHERE m.id = merchant_id AND substr(reference, 5)::int % 10 = 3;
  UPDATE merchants SET status = 'pending', stage = 1, metadata = jsonb_build_object('owner', 'owner ' || k % 5),
    step = ('{not_invited,not_invited,invited,opened,declined,failed,invited}'::merchant_step[])[k % 7 + 1],
    email = CASE WHEN k % 7 > 0 THEN email END, emailed_at = CASE WHEN k % 7 > 1 THEN now() - interval '2 days' END,
    link_expires_at = CASE WHEN k % 7 = 6 THEN now() WHEN k % 7 > 1 THEN now() + interval '12 days' END
  FROM (SELECT id AS chosen, substr(reference, 5)::int / 10 AS k FROM merchants WHERE substr(reference, 5)::int % 10 = 3) v WHERE id = chosen;
  UPDATE connections SET claim_scopes = '{transactions}' FROM merchants m WHERE m.id = merchant_id AND substr(reference, 5)::int % 100 = 7;
  UPDATE installation SET scopes = '{transactions,reporting}'`;

// One merchant in twenty is blocked and has an open case. The import gave each its first event; nine more follow.
const HISTORY = `
  UPDATE merchants SET status = 'blocked', condition_code = 'merchant_not_active', condition_scope = 'merchant',
    condition_since = now() WHERE substr(reference, 5)::int % 20 = 0;
  INSERT INTO cases (id, key, merchant_id, code, severity, opened_at)
  SELECT gen_random_uuid(), id || ':' || condition_code, id, condition_code, 1, now() - random() * interval '20 days'
  FROM merchants WHERE status = 'blocked';
  INSERT INTO events (id, at, type, merchant_id, actor_type, code, reference, http_status, client_correlation_id, correlation_id)
  SELECT (lpad(to_hex((extract(epoch FROM at) * 1000)::bigint), 12, '0') || '7' || substr(md5(random()::text), 1, 19))::uuid,
    at, type, id, 'merchant', CASE WHEN failed THEN 'server_error' END, upper(substr(md5(random()::text), 1, 8)),
    CASE WHEN failed THEN 500 END, gen_random_uuid(), gen_random_uuid()
  FROM (SELECT m.id, now() - random() * interval '29 days' AS at, type, type LIKE '%failed' AS failed FROM (SELECT id FROM merchants ORDER BY id DESC LIMIT ${FILE_ROWS}) m,
    unnest('{invitation.created,mail.queued,invitation.opened,attempt.started,merchant.connection_failed,attempt.started,merchant.connected,refresh.failed,merchant.recovered}'::text[]) type
    ORDER BY 2) history`;

/** Turns imported merchants into connected ones with ten events each, by writing the rows directly. */
export async function seed({ site, size }: Subject, stalls: boolean): Promise<void> {
  const setWal = (size: string): Promise<unknown> =>
    site.sql(`ALTER SYSTEM SET max_wal_size = ${size}`).then(() => site.sql("SELECT pg_reload_conf()"));
  await setWal("'8GB'");
  await site.sql("DELETE FROM pending_adoptions; UPDATE merchants SET stage = 4, status = 'active'");
  await site.sql(ADD, [FILE_ROWS, size, PLACES, TRADES]);
  const ids = await idsOf(site, "SELECT id FROM merchants");
  const batches = Array.from({ length: Math.ceil(ids.length / 2000) }, (_, n) =>
    ids.slice(n * 2000, (n + 1) * 2000),
  );
  await pLimit(2).map(batches, (batch) => {
    const tokens = ["access_token", "refresh_token"].map((column) =>
      batch.map((id) => sealFor(site, `connections.${column}`, id, fakeToken())),
    );
    return site.sql(CONNECT, [batch, ...tokens]);
  });
  // The history stands for events that were logged long ago. An earlier release has no such queue.
  const [queue] = await idsOf(site, "SELECT to_regclass('unlogged_events') AS id");
  await site.sql(queue ? `${HISTORY}; DELETE FROM unlogged_events` : HISTORY);
  if (stalls) await site.sql(STALL);
  await site.sql("VACUUM ANALYZE");
  await setWal("DEFAULT");
  await site.sql("CHECKPOINT");
}
