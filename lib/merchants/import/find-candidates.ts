import type pg from "pg";
import type { Metadata } from "@/lib/domain/metadata";
import type { Row } from "./to-rows";

export interface Candidate {
  id: string;
  name: string;
  email: string | null;
  reference: string | null;
  cybersourceMerchantId: string | null;
  locale: string | null;
  metadata: Metadata;
  tokenHash: string | null;
  connected: boolean;
  identityConfirmed: boolean;
}

/** The merchants that a batch of rows could mean, by each thing that can name one. */
export interface Candidates {
  byId: Map<string, Candidate>;
  byReference: Map<string | null, Candidate>;
  byAccount: Map<string | undefined, Candidate>;
  /** By a reference without its leading zeros. */
  byNumber: Map<string | null, Candidate>;
  /** By the name as a row has it, whatever its case and accents. */
  byName: Map<string | null, Candidate[]>;
}

// Of many namesakes, those with the row's email and with no id of their own are the likeliest.
const NAMESAKES = `
  SELECT v.name, namesake.id FROM (SELECT DISTINCT * FROM unnest($1::text[], $2::text[]) AS v(name, email)) v,
    LATERAL (SELECT id FROM merchants m WHERE name_key(m.name) COLLATE "C" = name_key(v.name)
      ORDER BY coalesce(m.email, '') <> v.email, reference NULLS FIRST, cybersource_merchant_key NULLS FIRST LIMIT 20) namesake`;

const MERCHANTS = `
  SELECT m.id, m.name, m.email, m.reference, m.cybersource_merchant_id AS "cybersourceMerchantId", m.locale, m.metadata,
    m.imported_token_hash AS "tokenHash", c.merchant_id IS NOT NULL AS connected,
    coalesce(c.identity_confirmed, false) AS "identityConfirmed"
  FROM merchants m LEFT JOIN connections c ON c.merchant_id = m.id WHERE m.id = ANY(ARRAY(
    SELECT unnest($1::uuid[])
    UNION SELECT id FROM merchants WHERE reference = ANY($2::text[])
    UNION SELECT id FROM merchants WHERE reference LIKE '0%' AND ltrim(reference, '0') = ANY($3::text[])
    UNION SELECT id FROM merchants WHERE cybersource_merchant_key = ANY($4::text[])))
  ORDER BY m.id`;

/** With `lock`, the merchants cannot change before the caller's transaction ends. */
export async function findCandidates(
  client: pg.Pool | pg.PoolClient,
  rows: Row[],
  lock: boolean,
): Promise<Candidates> {
  const column = (pick: (row: Row) => string | null | undefined): string[] =>
    rows.flatMap((row) => pick(row) ?? []);
  const { rows: namesakes } = await client.query<{ name: string; id: string }>(NAMESAKES, [
    column((row) => row.name ?? ""),
    column((row) => row.email ?? ""),
  ]);
  const references = column((row) => row.reference);
  const { rows: found } = await client.query<Candidate>(
    `${MERCHANTS} ${lock ? "FOR NO KEY UPDATE OF m" : ""}`,
    [
      [...column((row) => row.merchantId), ...namesakes.map(({ id }) => id)],
      references,
      references.filter((reference) => /^\d+$/.test(reference)),
      column((row) => row.cybersourceMerchantId?.toLowerCase()),
    ],
  );
  const by = <Key>(key: (merchant: Candidate) => Key | null | undefined): Map<Key, Candidate> =>
    new Map(found.flatMap((merchant) => (key(merchant) ? [[key(merchant) as Key, merchant] as const] : [])));
  const byId = by(({ id }) => id);
  const byName = new Map<string, Candidate[]>();
  for (const { name, id } of namesakes) {
    const [merchant, known] = [byId.get(id), byName.get(name) ?? []];
    if (merchant && !known.includes(merchant)) byName.set(name, [...known, merchant]);
  }
  return {
    byId,
    byName,
    byReference: by(({ reference }) => reference),
    byNumber: by(({ reference }) => /^0+(\d+)$/.exec(reference ?? "")?.[1]),
    byAccount: by(({ cybersourceMerchantId }) => cybersourceMerchantId?.toLowerCase()),
  };
}
