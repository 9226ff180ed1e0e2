import fc from "fast-check";
import { expect, test } from "vitest";
import { emailAddress } from "./input";
import { merchantInput } from "./merchant";
import { searchText } from "./search-text";
import { isPlaceholder, tidy, tidyIdentifier } from "./tidy";

const PASTED = fc.string({
  unit: fc.oneof(
    fc.constantFrom(
      ..."ae@.<>'’\"; \u00a0\n\0\u200b\u200c\u200d\u200e\u202b\u00ad\u0301\u2000\ufeff",
      "x@y.test",
      "mailto:",
    ),
    fc.string({ unit: "binary", maxLength: 1 }),
  ),
});

test("cleaning twice equals cleaning once", () => {
  const email = (text: string) => emailAddress.safeParse(text).data ?? "refused@shop.test";
  for (const clean of [tidy, tidyIdentifier, email])
    fc.assert(
      fc.property(PASTED, (text) => clean(clean(text)) === clean(text)),
      { seed: 11, numRuns: 5000 },
    );
});

test.each([
  "\u200fo’neil@shop.test",
  "Pat O’Neil <O'Neil@shop.test>;",
  "“o'neil@shop.test”,",
  "mailto:o'neil@shop.test",
  "o'neil@shop.test <o'neil@shop.test>",
  "'o'neil@shop.test'",
  "o'neil@shop.test.",
])("%s is one address", (text) => {
  expect(emailAddress.parse(text)).toBe("o'neil@shop.test");
});

test.each(["Al <a@x.test>; Bo <b@y.test>", "a@x.test, b@y.test", "a@x.test; Bo <b@y.test>"])(
  "%s is refused",
  (text) => {
    expect(emailAddress.safeParse(text).error?.issues[0].message).toMatch(/one email address/);
  },
);

test("the API's values are cleaned as a file's are, and joiners stay in a name", () => {
  expect(
    merchantInput.parse({
      name: "می\u200cخواهم\0",
      cybersourceMerchantId: "\u200ea\u200db",
      locale: "pt-BR",
    }),
  ).toEqual({
    name: "می\u200cخواهم",
    cybersourceMerchantId: "ab",
    locale: "pt",
  });
});

test("real values are no placeholders", () => {
  expect(["Nana", "null-1", "#1", "0", "N", "A-1", "None Such"].filter(isPlaceholder)).toEqual([]);
});

test("search folds letters that have no accent to drop", () => {
  expect(searchText("Großmann Łódź Søren Cœur Yıldız YILDIZ Đông Æble")).toBe(
    "grossmann lodz soren coeur yildiz yildiz dong aeble",
  );
});
