import type { FailedCall } from "@/generated/prisma/client";
import { authorize, can, type Actor } from "@/lib/domain/permissions";
import type { SearchHit } from "@/lib/domain/search-hit";
import { clockDate } from "@/lib/domain/time";
import { db, newId } from "@/lib/platform/database";
import { runtime } from "@/lib/platform/runtime";

export type { FailedCall };

export const FAILED_CALLS_KEPT = 100;

export function noteFailedCall(call: Omit<FailedCall, "id" | "at">): void {
  const waiting = runtime().unwritten.failedCalls;
  const calls = waiting.get(call.keyId) ?? [];
  waiting.set(call.keyId, [...calls.slice(1 - FAILED_CALLS_KEPT), { ...call, id: newId(), at: clockDate() }]);
}

export async function flushFailedCalls(): Promise<void> {
  const waiting = runtime().unwritten.failedCalls;
  for (const [keyId, calls] of [...waiting]) {
    await db().failedCall.createMany({ data: calls, skipDuplicates: true });
    await db().$executeRaw`
      DELETE FROM failed_calls WHERE id IN (
        SELECT id FROM failed_calls WHERE key_id = ${keyId}::uuid ORDER BY id DESC OFFSET ${FAILED_CALLS_KEPT} FOR UPDATE SKIP LOCKED)`;
    if (waiting.get(keyId) === calls) waiting.delete(keyId);
  }
}

export function listFailedCalls(actor: Actor, keyId: string, requestId?: string): Promise<FailedCall[]> {
  authorize(actor, "keys.manage");
  return db().failedCall.findMany({
    where: { keyId, requestId },
    orderBy: { id: "desc" },
    take: FAILED_CALLS_KEPT,
  });
}

/** For Ctrl-K. Only those who may open a key's page find its calls. */
export async function findFailedCalls(actor: Actor, requestId: string): Promise<SearchHit[]> {
  if (!can(actor, "keys.manage")) return [];
  const calls = await db().failedCall.findMany({ where: { requestId }, take: 3 });
  return calls.map(({ keyId, route, status, code }) => ({
    kind: "Failed call",
    title: `${status} ${code}`,
    detail: route,
    href: `/settings/api-keys/${keyId}?request=${requestId}`,
  }));
}
