import { AppError } from "@/lib/domain/errors";
import type { KeyActor } from "@/lib/domain/permissions";
import { authorizeOrRecord, recordOnce } from "@/lib/events/record-once";
import { runtime } from "@/lib/platform/runtime";
import { authenticateKey, type KeyRefusal } from "@/lib/staff/keys/authenticate-key";
import { noteFailedCall } from "@/lib/staff/keys/failed-calls";
import { noteKeyUse } from "@/lib/staff/keys/key-use";
import type { Operation } from "./operation";
import { readPathId } from "./path-id";
import { errorResponse, toAppError } from "./respond";

const REFUSALS = {
  // An unknown key is answered as a revoked one is.
  revoked: [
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

export interface Caller {
  authorization: string | null | undefined;
  address: string;
  requestId: string;
  /** What stands for `{id}` in the request's path, still percent-encoded. */
  pathId: string;
}

async function refuse(refusal: KeyRefusal, address: string, key?: KeyActor): Promise<never> {
  const [status, code, message, note] = REFUSALS[refusal];
  await recordOnce({ type: "visitor", label: key?.label, address }, "access.refused", note, key);
  throw new AppError(status, code, message);
}

function noteFailure(
  { method, path }: Operation,
  caller: Caller,
  keyId: string,
  { status, code }: AppError,
): void {
  const { address, requestId, pathId } = caller;
  const asked = path.includes("/merchants/{id}") ? readPathId(pathId) : "";
  const merchant = asked.slice(0, 210).replace(/\p{Cc}|\p{Cs}/gu, "\ufffd") || null;
  noteFailedCall({
    keyId,
    address,
    requestId,
    route: `${method.toUpperCase()} ${path}`,
    merchant,
    status,
    code,
  });
}

/**
 * The one way into the API. It authenticates the key, checks its permission, does the work, and records the use, the
 * refusal or the failure. A failure comes back as its reply.
 */
export async function admit<T>(
  operation: Operation,
  caller: Caller,
  work: (actor: KeyActor) => Promise<T>,
): Promise<T | Response> {
  const readsToken = operation.permission === "tokens.read";
  let actor: KeyActor | undefined;
  try {
    const key = /^Bearer\s+(\S+)$/i.exec(caller.authorization ?? "")?.[1];
    if (!key) throw new AppError(401, "unauthorized", 'Send an API key as "Authorization: Bearer <key>".');
    const found = (await authenticateKey(key, caller.address)) ?? (await refuse("revoked", caller.address));
    actor = found.actor;
    if (found.refusal) await refuse(found.refusal, caller.address, actor);
    await authorizeOrRecord(actor, operation.permission);
    const result = await work(actor).catch((error: unknown) => {
      noteKeyUse(found.actor, false);
      throw error;
    });
    noteKeyUse(actor, readsToken);
    if (readsToken) runtime().metrics.tokenReads.inc({ key: actor.label, outcome: "served" });
    return result;
  } catch (thrown) {
    const error = await toAppError(thrown, caller.requestId);
    if (actor) noteFailure(operation, caller, actor.id, error);
    if (actor && readsToken) runtime().metrics.tokenReads.inc({ key: actor.label, outcome: error.code });
    return errorResponse(error);
  }
}
