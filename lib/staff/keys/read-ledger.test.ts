import fc from "fast-check";
import { expect, test } from "vitest";
import { createReadLedger, type Read } from "./read-ledger";

/** The table, as the upsert keeps it. */
function table() {
  const rows = new Map<string, [number, number]>();
  const counts = { writes: 0 };
  const add = ({ keyId, address, merchantId, firstAt, lastAt }: Read) => {
    const name = `${keyId} ${address} ${merchantId}`;
    const [first, last] = rows.get(name) ?? [firstAt, lastAt];
    rows.set(name, [Math.min(first, firstAt), Math.max(last, lastAt)]);
    counts.writes++;
  };
  return { rows, counts, add, store: async (reads: Read[]) => reads.forEach(add) };
}

test("whatever fails, is forgotten or is read during a write, the first and last times end up exact", async () => {
  const read = fc.tuple(
    fc.constantFrom("k1", "k2"),
    fc.constantFrom("a", "b"),
    fc.constantFrom("m1", "m2", "m3"),
  );
  const step = fc.record({ before: fc.array(read), during: fc.array(read), fails: fc.boolean() });
  await fc.assert(
    fc.asyncProperty(fc.array(step), fc.integer({ min: 1, max: 20 }), async (steps, memory) => {
      const [ledger, stored, truth] = [createReadLedger(memory), table(), table()];
      let now = 0;
      const note = ([keyId, address, merchantId]: string[]) => {
        ledger.note(keyId, address, merchantId, ++now);
        truth.add({ keyId, address, merchantId, firstAt: now, lastAt: now });
      };
      for (const { before, during, fails } of steps) {
        before.forEach(note);
        const store = async (reads: Read[]) => {
          during.splice(0).forEach(note);
          if (fails) throw new Error("down");
          await stored.store(reads);
        };
        await ledger.flush(now, store).catch(() => {});
      }
      await ledger.flush(now, stored.store, true);
      expect(stored.rows).toEqual(truth.rows);
    }),
    { seed: 1 },
  );
});

test("100,000 busy merchants: a first read is written at once, the last within 15 minutes, at a few hundred writes a second", async () => {
  const [ledger, stored] = [createReadLedger(), table()];
  const merchants = Array.from({ length: 100_000 }, (_, n) => String(n));
  for (let second = 1; second <= 1200; second++) {
    // Each merchant is read every 100 seconds.
    for (const id of merchants.slice((second % 100) * 1000, (second % 100) * 1000 + 1000))
      ledger.note("k", "a", id, second * 1000);
    await ledger.flush(second * 1000, stored.store);
    if (second <= 100) expect(stored.rows.size).toBe(second * 1000);
  }
  expect([...stored.rows.values()].filter(([, last]) => last < (1200 - 900) * 1000)).toEqual([]);
  expect((stored.counts.writes - 100_000) / 1100).toBeLessThan(300);
});

test("a burst of reads after a quiet spell is written at once, so that a search by time finds it", async () => {
  const [ledger, stored] = [createReadLedger(), table()];
  for (const at of [1000, 901_000]) {
    await ledger.flush(at - 1000, stored.store);
    for (let n = 0; n < 5000; n++) ledger.note("k", "a", String(n), at);
    await ledger.flush(at, stored.store);
  }
  expect([...stored.rows.values()].filter(([, last]) => last !== 901_000).length).toBe(0);
});
