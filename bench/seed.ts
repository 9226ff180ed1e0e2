import { randomBytes } from "node:crypto";
import { encrypt } from "@/lib/vault/cipher";
import type { Site } from "@/test/support/site";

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

/** The heaviest kind of file: every row has a refresh token. */
export function importFile(size: number): string {
  const rows = Array.from(
    { length: size },
    (_, n) => `${nameOf(n)},owner@shop${n}.example,ref-${n},account_${n},${fakeToken()}`,
  );
  return `name,email,reference,cybersource_merchant_id,refresh_token\n${rows.join("\n")}\n`;
}

export function sealFor(site: Site, column: string, id: string, text: string): string {
  const [keyId = "", base64 = ""] = String(site.env.ENCRYPTION_KEYS).split(":");
  return encrypt(
    { id: keyId, bytes: Buffer.from(base64, "base64") },
    { field: `connections.${column}`, id },
    text,
  );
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

// One merchant in twenty is blocked and has an open case. The import gave each its first event; nine more follow.
const HISTORY = `
  DELETE FROM pending_adoptions;
  UPDATE merchants SET stage = 4, status = 'active';
  UPDATE merchants SET status = 'blocked', condition_code = 'merchant_not_active', condition_scope = 'merchant',
    condition_since = now() WHERE substr(reference, 5)::int % 20 = 0;
  INSERT INTO cases (id, key, merchant_id, code, severity, opened_at)
  SELECT gen_random_uuid(), id || ':' || condition_code, id, condition_code, 1, now() - random() * interval '20 days'
  FROM merchants WHERE status = 'blocked';
  INSERT INTO events (id, at, type, merchant_id, actor_type, code, reference, http_status, client_correlation_id, correlation_id)
  SELECT (lpad(to_hex((extract(epoch FROM at) * 1000)::bigint), 12, '0') || '7' || substr(md5(random()::text), 1, 19))::uuid,
    at, type, id, 'merchant', CASE WHEN failed THEN 'server_error' END, upper(substr(md5(random()::text), 1, 8)),
    CASE WHEN failed THEN 500 END, gen_random_uuid(), gen_random_uuid()
  FROM (SELECT m.id, now() - random() * interval '29 days' AS at, type, type LIKE '%failed' AS failed FROM merchants m,
    unnest('{invitation.created,mail.queued,invitation.opened,attempt.started,merchant.connection_failed,attempt.started,merchant.connected,refresh.failed,merchant.recovered}'::text[]) type
    ORDER BY 2) history`;

/** Turns imported merchants into connected ones with ten events each, by writing the rows directly. */
export async function seed(site: Site): Promise<void> {
  const ids = await idsOf(site, "SELECT id FROM merchants");
  for (let at = 0; at < ids.length; at += 2000) {
    const batch = ids.slice(at, at + 2000);
    const tokens = ["access_token", "refresh_token"].map((column) =>
      batch.map((id) => sealFor(site, column, id, fakeToken())),
    );
    await site.sql(CONNECT, [batch, ...tokens]);
  }
  await site.sql(HISTORY);
  await site.sql("VACUUM ANALYZE");
  await site.sql("CHECKPOINT");
}
