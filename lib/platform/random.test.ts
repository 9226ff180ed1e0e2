import fc from "fast-check";
import { expect, test } from "vitest";
import { newId } from "./database";
import { pooledRandom } from "./random";

test("pooled bytes have the length asked for, and none is handed out twice", () => {
  fc.assert(
    fc.property(fc.array(fc.integer({ min: 12, max: 5000 }), { minLength: 2 }), (lengths) => {
      const drawn = lengths.map(pooledRandom);
      expect(drawn.map(({ length }) => length)).toEqual(lengths);
      // Overwriting each one shows whether any two share memory.
      drawn.forEach((bytes, at) => bytes.fill(at));
      expect(drawn.every((bytes, at) => bytes.every((byte) => byte === at))).toBe(true);
    }),
    { seed: 1 },
  );
  expect(new Set(Array.from({ length: 5000 }, () => pooledRandom(12).toString("hex"))).size).toBe(5000);
});

test("IDs made within one millisecond sort in the order in which they were made", () => {
  const ids = Array.from({ length: 5000 }, newId);
  expect([...new Set(ids)].sort()).toEqual(ids);
});
