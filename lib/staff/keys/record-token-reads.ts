import type { KeyActor } from "@/lib/domain/permissions";
import { clock } from "@/lib/domain/time";
import { pool } from "@/lib/platform/database";
import { runtime } from "@/lib/platform/runtime";
import type { Read } from "./read-ledger";

/** Remembers that a key was given a merchant's token, without making the read wait for a write. */
export function noteTokenRead({ id, address = "" }: KeyActor, merchantId: string): void {
  runtime().unwritten.tokenReads.note(id, address, merchantId, clock());
}

// Grouped, because a forgotten row can come twice. Sorted, so that two processes with the same rows cannot deadlock.
const STORE = `
  INSERT INTO token_reads AS r
  SELECT key, merchant, address, to_timestamp(min(first) / 1000), to_timestamp(max(last) / 1000)
  FROM unnest($1::uuid[], $2::uuid[], $3::text[], $4::float[], $5::float[]) AS v(key, merchant, address, first, last)
  GROUP BY 1, 2, 3 ORDER BY 1, 2, 3
  ON CONFLICT (key_id, merchant_id, address) DO UPDATE SET
    first_at = least(r.first_at, excluded.first_at), last_at = greatest(r.last_at, excluded.last_at)`;
const COLUMNS = ["keyId", "merchantId", "address", "firstAt", "lastAt"] as const;

export function flushTokenReads(everything = false): Promise<void> {
  const store = (reads: Read[]): Promise<unknown> =>
    pool().query(
      STORE,
      COLUMNS.map((column) => reads.map((read) => read[column])),
    );
  return runtime().unwritten.tokenReads.flush(clock(), store, everything);
}
