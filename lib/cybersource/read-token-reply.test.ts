import fc from "fast-check";
import { expect, test } from "vitest";
import { PROVIDER_CODES } from "../domain/conditions";
import { readRetryAfter } from "@/lib/domain/time";
import { readTokenReply } from "./read-token-reply";

const NOW = new Date("2026-01-01T00:00:00Z");
const jwt = (claims: object) => `e30.${Buffer.from(JSON.stringify(claims)).toString("base64url")}.c2ln`;
const read = (body: unknown, secrets: string[] = []) =>
  readTokenReply(JSON.stringify(body), NOW, { secrets });

test("lifetimes come from the body, and the merchant from the claims", () => {
  const access_token = jwt({ merchant_id: 4711, scopes: ["users", "keys"], expires_in: 1619519636895 });
  expect(
    read({ access_token, refresh_token: "r", expires_in: 60, scope: "payouts, keys users" }).tokens,
  ).toMatchObject({
    merchantId: "4711",
    accessExpiresAt: new Date("2026-01-01T00:01:00Z"),
    replyScopes: ["keys", "payouts", "users"],
    claimScopes: ["keys", "users"],
  });
});

test("tokens that come with an inactive client are kept", () => {
  expect(read({ access_token: "a", client_status: "suspended" })).toMatchObject({
    tokens: { accessToken: "a", merchantId: null },
    error: { code: "client_not_active" },
  });
});

test.each(PROVIDER_CODES)("%s is found in every shape of body", (error) => {
  const shapes = [
    { error },
    ...[{ error }, JSON.stringify({ error }), `Failed: ${error}`].map((rmsg) => ({ response: { rmsg } })),
  ];
  expect(shapes.map((body) => read(body).error?.code)).toEqual(shapes.map(() => error));
});

test("an unknown code is shown as it came, unless it could pass for one of ours", () => {
  expect(read({ error: "slow_down" }).error?.code).toBe("slow_down");
  expect(read({ error: "link_expired" }).error?.code).toBe("unexpected_reply");
});

test("a secret that the reply echoes is taken out", () => {
  expect(
    read({ error: "invalid_client", error_description: "bad s/cret or s%2Fcret" }, ["s/cret"]).error
      ?.description,
  ).toBe("bad [hidden] or [hidden]");
});

test("whatever the other fields hold, an access token is kept with a usable expiry", () => {
  const junk = fc.jsonValue();
  fc.assert(
    fc.property(
      fc.record({ expires_in: junk, refresh_token_expires_in: junk, scope: junk, refresh_token: junk }),
      fc.string({ minLength: 1 }),
      (rest, access_token) => {
        const { tokens } = read({ ...rest, access_token });
        expect(tokens?.accessToken).toBe(access_token);
        expect(tokens!.accessExpiresAt.getTime()).toBeGreaterThanOrEqual(NOW.getTime());
        expect(tokens!.refreshExpiresAt.getFullYear()).toBeLessThan(2040);
      },
    ),
    { seed: 1 },
  );
});

test("any other body is an error with a plain code", () => {
  fc.assert(
    fc.property(
      fc.oneof(
        fc.string(),
        fc.json(),
        fc.jsonValue().map((error) => JSON.stringify({ error })),
      ),
      (text) => {
        expect(readTokenReply(text, NOW, { secrets: [] }).error?.code).toMatch(/^[\w.-]{1,64}$/);
      },
    ),
    { seed: 1 },
  );
});

test("Retry-After is seconds or a date, and at most an hour", () => {
  const headers = ["7", "Thu, 01 Jan 2026 00:00:30 GMT", "999999", "soon", undefined];
  expect(headers.map((header) => readRetryAfter(header, NOW))).toEqual([7000, 30_000, 3_600_000, 0, 0]);
});
