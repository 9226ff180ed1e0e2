import { v7 } from "uuid";
import { encrypt } from "../../lib/vault/cipher";
import type { Site } from "./site";

/** Seals a value as the site's first key would. */
export function sealFor(site: Site, field: string, id: string, text: string): string {
  const [keyId = "", base64 = ""] = String(site.env.ENCRYPTION_KEYS).split(/[:,]/);
  const key = { id: keyId, bytes: Buffer.from(base64, "base64") };
  return encrypt(key, { field, id }, text);
}

const COPY = `
  WITH copy AS (SELECT * FROM jsonb_to_recordset($2) v(id uuid, account text, access text, refresh text)),
  merchant AS (INSERT INTO merchants (id, name, email, cybersource_merchant_id, cybersource_merchant_key, search_text, stage, status)
    SELECT v.id, 'Shop ' || account, account || '@shop.example', account, account, 'shop ' || account, stage, status
    FROM copy v, merchants m WHERE m.id = $1)
  INSERT INTO connections SELECT new.* FROM copy v, connections c, jsonb_populate_record(c, jsonb_build_object(
    'merchant_id', v.id, 'version', v.id, 'access_token', access, 'refresh_token', refresh, 'lease_owner', NULL, 'lease_until', NULL)) new
  WHERE c.merchant_id = $1`;

/** Many connected merchants, for a test that is not about connecting. One is adopted, and the rest are copies of its rows. */
export async function seedGrants(site: Site, count: number, { sql }: Pick<Site, "sql"> = site) {
  const adopted = await site.adoptMany(1);
  const accounts = Array.from({ length: count - 1 }, (_, n) => `${adopted[0]!.account}_${n}`);
  const copies = (await site.simulator.issueGrants(accounts)).map(({ accessToken, refreshToken }, n) => {
    const id = v7();
    const access = sealFor(site, "connections.access_token", id, accessToken);
    return {
      id,
      account: accounts[n]!,
      access,
      refresh: sealFor(site, "connections.refresh_token", id, refreshToken),
    };
  });
  await sql(COPY, [adopted[0]!.id, JSON.stringify(copies)]);
  return [...adopted, ...copies.map(({ id, account }) => ({ id, account }))];
}
