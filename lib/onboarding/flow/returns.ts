import { oldestClientId } from "@/lib/platform/applications";
import { appLink, CALLBACK_PATH, config } from "@/lib/platform/config";
import { db } from "@/lib/platform/database";

// Cybersource shows a wrong redirect URL only to the merchant, on its own page. All that Gangway sees is that nobody
// comes back.

/** One or two people may simply have given up. */
const UNANSWERED_FOR_SUSPICION = 5;

export const NOBODY_CAME_BACK =
  "The last five attempts went to Cybersource, and nobody has ever come back. The likely cause is that this redirect URL is not the one registered there:";

/** Records that this application's merchants come back to the present redirect URL. */
export async function noteReturn(clientId: string | null): Promise<void> {
  await db().$executeRaw`
    INSERT INTO applications AS a (client_id, returned_to) VALUES (${clientId ?? oldestClientId()}, ${appLink(CALLBACK_PATH)})
    ON CONFLICT (client_id) DO UPDATE SET returned_to = excluded.returned_to WHERE a.returned_to IS DISTINCT FROM excluded.returned_to`;
}

/** Whether five went to Cybersource in a row, and nobody has ever come back with this client ID to this address. */
export async function isRedirectUrlSuspect(): Promise<boolean> {
  const { clientId } = config().cybersource;
  const returnedTo = (await db().application.findUnique({ where: { clientId } }))?.returnedTo;
  if (returnedTo === appLink(CALLBACK_PATH)) return false;
  const unanswered = { status: "started", refusedAt: null } as const;
  const latest = await db().attempt.findMany({ orderBy: { id: "desc" }, take: UNANSWERED_FOR_SUSPICION });
  const missing = latest.filter(
    (one) => one.clientId === clientId && one.status === "started" && !one.refusedAt,
  );
  if (missing.length < UNANSWERED_FOR_SUSPICION) return false;
  // Earlier releases recorded no address, but their attempts show whether anybody came back.
  if (returnedTo || clientId !== oldestClientId()) return true;
  return (await db().attempt.findFirst({ where: { clientId: null, NOT: unanswered } })) === null;
}
