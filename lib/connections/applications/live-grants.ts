import type { Prisma } from "@/generated/prisma/client";
import { config } from "@/lib/platform/config";
import { db, longDb } from "@/lib/platform/database";

/** A grant is live until it is refused or given up. */
export function liveGrantsOf(clientId: string): Prisma.ConnectionWhereInput {
  return { clientId, merchant: { status: { not: "reauthorization_required" } } };
}

/** Steps through the index from one client ID to the next. */
async function storedClientIds(): Promise<string[]> {
  const rows = await db().$queryRaw<{ id: string }[]>`
    WITH RECURSIVE ids AS (SELECT min(client_id) AS id FROM connections
      UNION ALL SELECT (SELECT min(client_id) FROM connections WHERE client_id > id) FROM ids WHERE id IS NOT NULL)
    SELECT id FROM ids WHERE id IS NOT NULL`;
  return rows.map(({ id }) => id);
}

/** The live grants that belong to neither application in the settings, so that nothing would ever refresh them. */
export async function findStrandedGrants(): Promise<{ clientId: string; count: number }[]> {
  const { clientId: current, previous } = config().cybersource;
  const stranded = [];
  for (const clientId of await storedClientIds()) {
    if (clientId === current || clientId === previous?.clientId) continue;
    const count = await longDb().connection.count({ where: liveGrantsOf(clientId) });
    if (count > 0) stranded.push({ clientId, count });
  }
  return stranded;
}

/** How many merchants have a grant of the previous application, live or not. Null if there is no such application. */
export async function countOnPreviousClient(): Promise<number | null> {
  const { previous } = config().cybersource;
  return previous && db().connection.count({ where: { clientId: previous.clientId } });
}
