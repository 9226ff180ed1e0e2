import fc from "fast-check";
import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { decodeBody } from "./read-json";

test("a body is read in the charset that it declares, or refused", () => {
  const charsets = fc.constantFrom(
    "utf-8",
    "windows-1252",
    "ISO-8859-15",
    "utf-16le",
    "UTF-16BE",
    "windows-1250",
  );
  fc.assert(
    fc.property(fc.string({ unit: fc.constantFrom(..."a1 öß€Š") }), charsets, (name, charset) => {
      const json = JSON.stringify({ name });
      expect(decodeBody(iconv.encode(json, charset), `application/json; Charset="${charset}"`)).toBe(json);
    }),
    { seed: 1 },
  );
  fc.assert(
    fc.property(fc.integer({ min: 0x80, max: 0xff }), (byte) => {
      const bytes = Buffer.from(`{"name":"k${String.fromCharCode(byte)}ln"}`, "latin1");
      expect(() => decodeBody(bytes, "application/json")).toThrow(/not valid UTF-8/);
    }),
    { seed: 1 },
  );
});
