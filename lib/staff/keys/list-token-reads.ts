import * as z from "zod";
import { Prisma } from "@/generated/prisma/client";
import { eachPage, type Page } from "@/lib/domain/paging";
import { authorize, type Actor } from "@/lib/domain/permissions";
import { subjectOfKey } from "@/lib/events/record-event";
import { db, longDb } from "@/lib/platform/database";
import { csvResponse, type Cell, type Reader } from "@/lib/platform/write-csv";
import { authorizeReading } from "../audit";
import { getApiKey } from "./api-keys";

const TIME = "Use a date or time like 2027-01-03 or 2027-01-03T14:30Z. Without a zone it is UTC.";
const LAST_ID = "ffffffff-ffff-ffff-ffff-ffffffffffff";

/** ISO 8601, also with a space for the T and "UTC" for the Z, as logs and people write it. */
const moment = z
  .string()
  .transform((text) =>
    text
      .trim()
      .toUpperCase()
      .replace(/^[\d-]{10}$/, "$&T00:00")
      .replace(/^([\d-]{10}) /, "$1T")
      .replace(/ ?([+-]\d\d):?(\d\d)?$/, (_, hours: string, minutes = "00") => `${hours}:${minutes}`)
      .replace(/(T\d\d:\d\d)(?!:)/, "$1:00")
      .replace(/(T[\d:.]+) ?(UTC|Z)?$/, "$1Z"),
  )
  .pipe(z.iso.datetime({ offset: true, error: TIME }))
  .transform((text) => new Date(text));

export const readsQuery = z.object({ since: moment.optional(), cursor: z.guid().optional() });

export interface TokenRead {
  keyId: string;
  keyName: string;
  merchantId: string;
  /** Null once the merchant is deleted. */
  merchantName: string | null;
  reference: string | null;
  cybersourceMerchantId: string | null;
  address: string;
  firstAt: Date;
  lastAt: Date;
}

const READS = Prisma.sql`
  SELECT key_id AS "keyId", k.name AS "keyName", merchant_id AS "merchantId", m.name AS "merchantName", m.reference,
    m.cybersource_merchant_id AS "cybersourceMerchantId", address, first_at AS "firstAt", last_at AS "lastAt"
  FROM token_reads r JOIN api_keys k ON k.id = key_id LEFT JOIN merchants m ON m.id = merchant_id`;

/** A page holds whole merchants, each with all its addresses. */
async function pageOfReads(
  keyId: string,
  { since = new Date(0), cursor = LAST_ID }: z.output<typeof readsQuery>,
  limit: number,
): Promise<Page<TokenRead>> {
  const ofKey = Prisma.sql`key_id = ${keyId}::uuid AND last_at >= ${since}`;
  const rows = await longDb().$queryRaw<TokenRead[]>`
    ${READS} WHERE ${ofKey} AND merchant_id = ANY(ARRAY(SELECT DISTINCT merchant_id FROM token_reads
      WHERE ${ofKey} AND merchant_id <= ${cursor}::uuid ORDER BY 1 DESC LIMIT ${limit + 1}))
    ORDER BY merchant_id DESC, last_at DESC`;
  const nextCursor = [...new Set(rows.map((row) => row.merchantId))][limit] ?? null;
  return { data: rows.filter((row) => row.merchantId !== nextCursor), nextCursor };
}

export function listReadsOfKey(actor: Actor, keyId: string, cursor?: string): Promise<Page<TokenRead>> {
  authorize(actor, "keys.manage");
  return pageOfReads(keyId, { cursor }, 25);
}

/** The 20 keys and addresses that read this merchant's token most recently. */
export function listReadsOfMerchant(actor: Actor, merchantId: string): Promise<TokenRead[]> {
  authorize(actor, "merchants.read");
  return db().$queryRaw`${READS} WHERE merchant_id = ${merchantId}::uuid ORDER BY last_at DESC LIMIT 20`;
}

export async function exportReadsOfKey(
  actor: Actor,
  keyId: string,
  since?: Date,
  reader?: Reader,
): Promise<Response> {
  const key = await getApiKey(actor, keyId);
  await authorizeReading(actor, `Token reads of ${key.name}`, subjectOfKey(key));
  async function* batches(): AsyncGenerator<Cell[][]> {
    for await (const reads of eachPage((cursor) => pageOfReads(keyId, { since, cursor }, 2000)))
      yield reads.map((row) => [
        row.merchantId,
        row.reference,
        row.address,
        row.firstAt,
        row.lastAt,
        row.merchantName,
        row.cybersourceMerchantId,
      ]);
  }
  const header = [
    "merchant_id",
    "reference",
    "address",
    "first_read_at",
    "last_read_at",
    "name",
    "cybersource_merchant_id",
  ];
  return csvResponse("token-reads.csv", header, batches(), reader);
}
