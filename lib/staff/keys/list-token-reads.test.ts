import fc from "fast-check";
import { expect, test } from "vitest";
import { readsQuery } from "./list-token-reads";

const since = (text: string) => readsQuery.safeParse({ since: text }).data?.since?.toISOString();

test.each([
  "2027-01-03T14:30Z",
  "2027-01-03t14:30:00.000z",
  " 2027-01-03 14:30 ",
  "2027-01-03 14:30:00 UTC",
  "2027-01-03 15:30:00+01",
  "2027-01-03T09:30-0500",
  "2027-01-03 20:00:00 +05:30",
])("%s is read as the same moment", (text) => {
  expect(since(text)).toBe("2027-01-03T14:30:00.000Z");
});

test("any moment survives, and a day starts at midnight in UTC", () => {
  const moments = fc.date({ min: new Date(0), max: new Date("2100-01-01"), noInvalidDate: true });
  fc.assert(
    fc.property(moments, (time) => since(time.toISOString()) === time.toISOString()),
    { seed: 1 },
  );
  expect(since("2027-01-03")).toBe("2027-01-03T00:00:00.000Z");
});

test.each(["", "yesterday", "03/01/2027", "2027-02-30", "14:30"])(
  "%j is refused rather than guessed",
  (text) => {
    expect(since(text)).toBeUndefined();
  },
);
