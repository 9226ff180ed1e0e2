import fc from "fast-check";
import { expect, test } from "vitest";
import { inert, withoutInertMark } from "./write-csv";

test("no cell begins a formula, and each comes back unchanged", () => {
  fc.assert(
    fc.property(
      fc.string({ unit: fc.constantFrom(..."'=+-@\ta01 "), maxLength: 5 }),
      fc.constantFrom("program", "spreadsheet"),
      (text, reader) => {
        expect(inert(text, reader)).not.toMatch(/^[=+\-@\t]/);
        expect(withoutInertMark(inert(text, reader))).toBe(text);
      },
    ),
    { seed: 1, numRuns: 500 },
  );
});
