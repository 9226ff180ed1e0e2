import { AppError } from "@/lib/domain/errors";
import type { KeyActor, Permission } from "@/lib/domain/permissions";
import { authorizeOrRecord, recordRefusal } from "@/lib/events/record-refusal";
import { authenticateKey } from "@/lib/staff/authenticate-key";
import { noteKeyUse } from "@/lib/staff/key-use";

const REFUSALS = {
  unknown: [
    401,
    "unauthorized",
    "This API key is unknown or has been revoked.",
    "Unknown or revoked API key",
  ],
  expired: [401, "unauthorized", "This API key has expired.", "Expired API key"],
  elsewhere: [
    403,
    "forbidden",
    "This API key may not be used from this address.",
    "API key used from another address",
  ],
} as const;

/** Authenticates the request's API key and checks its permission. Both uses and refusals go to the audit trail. */
export async function admit(
  permission: Permission,
  authorization: string | null | undefined,
  address: string | undefined,
): Promise<KeyActor> {
  const key = /^Bearer\s+(\S+)$/i.exec(authorization ?? "")?.[1];
  if (!key) throw new AppError(401, "unauthorized", 'Send an API key as "Authorization: Bearer <key>".');
  const actor = await authenticateKey(key, address);
  if (typeof actor === "string") {
    const [status, code, message, note] = REFUSALS[actor];
    await recordRefusal({ type: "visitor", address }, "access.refused", note);
    throw new AppError(status, code, message);
  }
  await authorizeOrRecord(actor, permission);
  noteKeyUse(actor, permission === "tokens.read");
  return actor;
}
