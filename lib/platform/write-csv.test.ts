import fc from "fast-check";
import { expect, test } from "vitest";
import { inert, withoutInertMark } from "./write-csv";

test("no cell begins a formula, and each comes back unchanged", () => {
  fc.assert(
    fc.property(fc.string({ unit: fc.constantFrom(..."'=+-@\ta1 ") }), (text) => {
      expect(inert(text)).not.toMatch(/^[=+\-@\t]/);
      expect(withoutInertMark(inert(text))).toBe(text);
    }),
    { seed: 1, numRuns: 500 },
  );
});
