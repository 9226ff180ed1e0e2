import { AppError } from "@/lib/domain/errors";
import type { KeyActor, Permission } from "@/lib/domain/permissions";
import { authorizeOrRecord, recordRefusal } from "@/lib/events/record-refusal";
import { authenticateKey } from "@/lib/staff/authenticate-key";
import { noteKeyUse } from "@/lib/staff/key-use";

/** The API key behind a request, if it holds the permission. Uses and refusals both reach the audit trail. */
export async function admit(
  permission: Permission,
  authorization: string | null | undefined,
  address: string | undefined,
): Promise<KeyActor> {
  const key = /^Bearer\s+(\S+)$/i.exec(authorization ?? "")?.[1];
  if (!key) throw new AppError(401, "unauthorized", 'Send an API key as "Authorization: Bearer <key>".');
  const actor = await authenticateKey(key, address);
  if (!actor) {
    await recordRefusal({ type: "visitor", address }, "access.refused", "Unknown or revoked API key");
    throw new AppError(401, "unauthorized", "This API key is unknown or has been revoked.");
  }
  await authorizeOrRecord(actor, permission);
  noteKeyUse(actor, permission === "tokens.read");
  return actor;
}
