import { expect, test } from "vitest";
import { chooseLocale } from "../locale";
import { fill, MESSAGES } from "./messages";

const texts = (value: unknown): string[] =>
  typeof value === "string"
    ? [value]
    : Object.entries(value as object)
        .sort()
        .flatMap(([, inner]) => texts(inner));
const names = (text: string) => [...new Set(text.match(/\{\w+\}/g))].sort();

test.each(["es", "fr", "pt"] as const)("%s has every message, with the same names in it", (locale) => {
  expect(texts(MESSAGES[locale]).map(names)).toEqual(texts(MESSAGES.en).map(names));
});

test("the merchant's setting wins over the browser, and weights count", () => {
  expect(chooseLocale("pt", "fr")).toBe("pt");
  expect(chooseLocale(null, "de, en;q=0.5, es-MX;q=0.8")).toBe("es");
  expect(chooseLocale(null, "de")).toBe("en");
});

test("a name that holds braces stays as it is", () => {
  expect(fill("{merchant} and {partner}", { merchant: "{partner}", partner: "P" })).toBe("{partner} and P");
});
