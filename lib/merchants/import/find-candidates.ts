import type { ImportRow } from "@/generated/prisma/client";
import type { Tx } from "@/lib/platform/database";

/** All that planning needs of a row. */
export type Row = Omit<ImportRow, "refreshToken">;

export interface Candidate {
  id: string;
  name: string;
  email: string | null;
  reference: string | null;
  cybersourceMerchantId: string | null;
  locale: string | null;
  tokenHash: string | null;
  identityConfirmed: boolean;
  /** An earlier row of this import that stands for the same merchant. */
  takenBy: number | null;
}

/** The merchants that a batch of rows could mean, by each thing that can name one. */
export interface Candidates {
  byId: Map<string, Candidate>;
  byReference: Map<string | null, Candidate>;
  byAccount: Map<string | undefined, Candidate>;
  byName: Map<string, Candidate[]>;
}

export const nameKey = ({ name, email }: Pick<Row, "name" | "email">): string => `${name}\n${email}`;

/** With `lock`, the merchants cannot change before the caller's transaction ends. */
export async function findCandidates(tx: Tx, rows: Row[], lock: boolean): Promise<Candidates> {
  const [first] = rows;
  const column = (pick: (row: Row) => string | null | undefined): string[] =>
    rows.flatMap((row) => pick(row) ?? []);
  const found = await tx.$queryRawUnsafe<Candidate[]>(
    `SELECT m.id, m.name, m.email, m.reference, m.cybersource_merchant_id AS "cybersourceMerchantId", m.locale,
       m.imported_token_hash AS "tokenHash",
       coalesce((SELECT identity_confirmed FROM connections WHERE merchant_id = m.id), false) AS "identityConfirmed",
       (SELECT min(r.row) FILTER (WHERE r.import_id = $1::uuid AND r.row < $2 AND r.action <> 'error')
        FROM import_rows r WHERE r.merchant_id = m.id) AS "takenBy"
     FROM merchants m WHERE m.id = ANY(ARRAY(
       SELECT unnest($3::uuid[])
       UNION SELECT id FROM merchants WHERE reference = ANY($4::text[])
       UNION SELECT id FROM merchants WHERE cybersource_merchant_key = ANY($5::text[])
       UNION SELECT namesake.id FROM (SELECT DISTINCT * FROM unnest($6::text[], $7::text[]) AS v(name, email)) v,
         LATERAL (SELECT id FROM merchants WHERE name = v.name AND coalesce(email, '') = v.email
           ORDER BY reference NULLS FIRST, cybersource_merchant_key NULLS FIRST LIMIT 20) namesake))
     ORDER BY m.id ${lock ? "FOR NO KEY UPDATE OF m" : ""}`,
    first?.importId,
    first?.row,
    column((row) => row.merchantId),
    column((row) => row.reference),
    column((row) => row.cybersourceMerchantId?.toLowerCase()),
    column((row) => row.name ?? ""),
    column((row) => row.email ?? ""),
  );
  const candidates: Candidates = {
    byId: new Map(),
    byReference: new Map(),
    byAccount: new Map(),
    byName: new Map(),
  };
  for (const merchant of found) {
    candidates.byId.set(merchant.id, merchant);
    if (merchant.reference) candidates.byReference.set(merchant.reference, merchant);
    if (merchant.cybersourceMerchantId)
      candidates.byAccount.set(merchant.cybersourceMerchantId.toLowerCase(), merchant);
    candidates.byName.set(nameKey(merchant), [...(candidates.byName.get(nameKey(merchant)) ?? []), merchant]);
  }
  return candidates;
}
