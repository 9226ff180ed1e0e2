import { oldestClientId } from "@/lib/platform/applications";
import { isSimulator } from "@/lib/platform/config";
import { longPool } from "@/lib/platform/database";

/** Few enough that no refresh waits long for its row. */
const ROWS_AT_ONCE = 2000;

// The simulator's client ID comes with its folder, and an installation has no other, so there every grant is its.
const NAME_GRANTS = `
  UPDATE connections SET client_id = $1 WHERE merchant_id = ANY(ARRAY(
    SELECT merchant_id FROM connections WHERE client_id IS NULL OR ($2 AND (client_id < $1 OR client_id > $1))
    LIMIT ${ROWS_AT_ONCE} FOR NO KEY UPDATE SKIP LOCKED))`;

/** Gives the settings' client ID to what an earlier release has stored. One may still be running, so this is repeated. */
export async function nameGrants(): Promise<void> {
  const clientId = oldestClientId();
  await longPool().query(
    `UPDATE incidents SET client_id = $1 WHERE open AND client_id IS NULL
       AND NOT EXISTS (SELECT FROM incidents WHERE open AND client_id = $1)`,
    [clientId],
  );
  while ((await longPool().query(NAME_GRANTS, [clientId, isSimulator()])).rowCount === ROWS_AT_ONCE);
}
