import { expect, test } from "vitest";
import { hashRecoveryCode, newRecoveryCodes, stepOfCode } from "./totp";

// RFC 6238, appendix B: the SHA-1 key, and the last six digits of its code at 1111111109 s.
const SECRET = "GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ";
const AT = 1_111_111_109_000;

test("a code is good for its step and one either side, however it is spaced", () => {
  expect([-60, -30, 0, 30, 60].map((seconds) => stepOfCode(SECRET, "081 804", AT + seconds * 1000))).toEqual([
    null,
    37037036,
    37037036,
    37037036,
    null,
  ]);
  expect(["081805", "", "éééééé"].map((code) => stepOfCode(SECRET, code, AT))).toEqual([null, null, null]);
});

test("recovery codes have 24 random characters, and survive being typed", () => {
  const codes = newRecoveryCodes();
  expect(new Set(codes.map(hashRecoveryCode)).size).toBe(10);
  for (const code of codes) {
    expect(code).toMatch(/^[a-z2-7]{6}(-[a-z2-7]{6}){3}$/);
    expect(hashRecoveryCode(code.toUpperCase().replaceAll("-", " ").replaceAll("O", "0"))).toBe(
      hashRecoveryCode(code),
    );
  }
});
