import { randomBytes } from "node:crypto";
import fc from "fast-check";
import { expect, test } from "vitest";
import { decrypt, encrypt } from "./cipher";

const SEEDED = { seed: 1, numRuns: 200 };
const key = { id: "k1", bytes: randomBytes(32) };
const place = { field: "connections.access_token", id: "a" };
const sealed = encrypt(key, place, "the token");

test("any text opens again, and never seals the same way twice", () => {
  fc.assert(
    fc.property(fc.string({ unit: "grapheme" }), fc.string(), (text, id) => {
      const where = { ...place, id };
      const once = encrypt(key, where, text);
      expect(decrypt([{ id: "new", bytes: randomBytes(32) }, key], where, once)).toBe(text);
      expect(encrypt(key, where, text)).not.toBe(once);
    }),
    SEEDED,
  );
});

test("a flipped bit or a cut is refused", () => {
  const body = Buffer.from(sealed.split(".")[2], "base64url");
  const open = (bytes: Buffer) => () => decrypt([key], place, `v1.k1.${bytes.toString("base64url")}`);
  fc.assert(
    fc.property(fc.nat(body.length - 1), fc.nat(7), (at, bit) => {
      const damaged = Buffer.from(body);
      damaged[at] ^= 1 << bit;
      expect(open(damaged)).toThrow(/does not open/);
      expect(open(body.subarray(0, at))).toThrow(/does not open|known format/);
    }),
    SEEDED,
  );
});

test.each([
  ["another row", [key], { ...place, id: "b" }, sealed, /does not open/],
  ["another field", [key], { ...place, field: "connections.refresh_token" }, sealed, /does not open/],
  ["another key of the same id", [{ ...key, bytes: randomBytes(32) }], place, sealed, /"k1".*wrong key/],
  ["a changed key id", [{ ...key, id: "k2" }], place, sealed.replace("k1", "k2"), /does not open/],
  ["a missing key", [{ ...key, id: "k2" }], place, sealed, /needs the key "k1"/],
  ["another version", [key], place, sealed.replace("v1", "v2"), /known format/],
])("%s is refused", (_, keys, where, text, message) => {
  expect(() => decrypt(keys, where, text)).toThrow(message);
});

test("a stored v1 ciphertext keeps opening", () => {
  expect(
    decrypt(
      [{ id: "k1", bytes: Buffer.alloc(32, 7) }],
      place,
      "v1.k1._wglDmodXXL2uoHdZ-VdSz7EHrD_ISijaQmsGWlg1B9Kfj1Akg",
    ),
  ).toBe("the token");
});
