import { authorize, type Actor, type KeyActor } from "@/lib/domain/permissions";
import { clockDate, fromNow, MINUTE } from "@/lib/domain/time";
import { eventRow } from "@/lib/events/record-event";
import { db, transaction, type Tx } from "@/lib/platform/database";
import { runtime } from "@/lib/platform/runtime";

export interface KeyTally {
  actor: KeyActor;
  tokenReads: number;
  otherCalls: number;
}

/** A read that was refused gave out no token, so it is one of the other calls. */
export function noteKeyUse(actor: KeyActor, tokenServed: boolean): void {
  const tallies = runtime().unwritten.keyUse;
  const name = `${actor.id} ${actor.address}`;
  const tally = tallies.get(name) ?? { actor, tokenReads: 0, otherCalls: 0 };
  tally[tokenServed ? "tokenReads" : "otherCalls"]++;
  tallies.set(name, tally);
}

async function addToHour(tx: Tx, { actor, tokenReads, otherCalls }: KeyTally): Promise<void> {
  const event = eventRow(actor, { type: "api_key.used" });
  const [row] = await tx.$queryRaw<{ id: string }[]>`
    INSERT INTO key_uses AS u (id, key_id, address, hour, token_reads, other_calls)
    VALUES (${event.id}::uuid, ${actor.id}::uuid, ${actor.address ?? ""}, date_trunc('hour', now()), ${tokenReads}, ${otherCalls})
    ON CONFLICT (key_id, address, hour) DO UPDATE SET
      token_reads = u.token_reads + excluded.token_reads, other_calls = u.other_calls + excluded.other_calls
    RETURNING id`;
  const stale = [{ lastUsedAt: null }, { lastUsedAt: { lt: fromNow(-MINUTE) } }];
  await tx.apiKey.updateMany({ where: { id: actor.id, OR: stale }, data: { lastUsedAt: clockDate() } });
  if (row?.id === event.id) await tx.event.createMany({ data: event });
}

/** Writes one audit event for each key, address and hour, and adds later calls to that event's counts. */
export async function flushKeyUse(): Promise<void> {
  const tallies = runtime().unwritten.keyUse;
  for (const [name, tally] of [...tallies]) {
    const written = { ...tally };
    await transaction((tx) => addToHour(tx, written));
    tally.tokenReads -= written.tokenReads;
    tally.otherCalls -= written.otherCalls;
    if (tally.tokenReads + tally.otherCalls === 0) tallies.delete(name);
  }
}

/** The sums of the key's "API key used" events. */
export async function totalUseOf(actor: Actor, keyId: string): Promise<Omit<KeyTally, "actor">> {
  authorize(actor, "keys.manage");
  const { _sum } = await db().keyUse.aggregate({
    where: { keyId },
    _sum: { tokenReads: true, otherCalls: true },
  });
  return { tokenReads: _sum.tokenReads ?? 0, otherCalls: _sum.otherCalls ?? 0 };
}
