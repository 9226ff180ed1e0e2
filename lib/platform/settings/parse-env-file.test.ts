import fc from "fast-check";
import { expect, test } from "vitest";
import { parseEnvFile } from "./parse-env-file";

const CLEAN = "PORT=4000\nMAIL_FROM=Café Pay <a@b.example>\nSECRET=a#b=c$d\n";
const VALUES = { PORT: "4000", MAIL_FROM: "Café Pay <a@b.example>", SECRET: "a#b=c$d" };

test.each([
  ["clean", Buffer.from(CLEAN)],
  ["with a mark and CRLF", Buffer.from(`\ufeff${CLEAN.replaceAll("\n", "\r\n")}`)],
  ["UTF-16", Buffer.from(`\ufeff${CLEAN}`, "utf16le")],
  ["UTF-16BE without a mark", Buffer.from(CLEAN, "utf16le").swap16()],
  ["Windows-1252", Buffer.from(CLEAN, "latin1")],
  [
    "typed loosely",
    Buffer.from("# note\n export port = 4000 # web\n\nMAIL_FROM=“Café Pay <a@b.example>”\nSECRET='a#b=c$d'"),
  ],
])("%s", (_, bytes) => {
  expect(parseEnvFile(bytes)).toEqual({ values: VALUES, problems: [] });
});

test("a line that cannot be read is named, and not quoted", () => {
  expect(parseEnvFile(Buffer.from('A=1\nhunter2\nB="hunter2')).problems).toEqual([
    "line 2 is not of the form NAME=value.",
    "line 3 opens a quote that it does not close.",
  ]);
});

test("a value in a mixed or unknown encoding is refused, not misread", () => {
  const mixed = Buffer.concat([Buffer.from("A=Café\n"), Buffer.from("# Crème\n", "latin1")]);
  expect(parseEnvFile(mixed).problems).toEqual(["line 1 is in an unclear encoding. Save the file as UTF-8."]);
});

test("any quoted value comes back as it was written", () => {
  fc.assert(
    fc.property(
      fc.string().filter((text) => !text.includes('"')),
      (value) => {
        expect(parseEnvFile(Buffer.from(`A="${value}"`)).values).toEqual({ A: value });
      },
    ),
    { seed: 1 },
  );
});
