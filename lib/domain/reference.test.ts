import fc from "fast-check";
import { expect, test } from "vitest";
import { readReference } from "./reference";

test("a reference is found however it is typed", () => {
  const half = fc.stringMatching(/^[0-9A-HJKMNP-TV-Z]{4}$/);
  const before = fc.constantFrom("", " ", "Ref: ", "Référence ", "#");
  const between = fc.constantFrom("", "-", " ", " – ", "\u00a0");
  fc.assert(
    fc.property(half, half, before, between, (left, right, prefix, gap) => {
      const typed = (left + gap + right).toLowerCase().replaceAll("0", "o").replaceAll("1", "l");
      expect(readReference(`${prefix}${typed}.`)).toBe(`${left}-${right}`);
    }),
    { seed: 1 },
  );
});

test("other text is not a reference", () => {
  expect(["", "ABCD-EFG", "Harbour Light"].map(readReference)).toEqual([null, null, null]);
});
