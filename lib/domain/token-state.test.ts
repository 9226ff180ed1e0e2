import { expect, test } from "vitest";
import { tokenStates } from "./token-state";

const expiresAt = new Date(Date.now() + 600_000).toISOString();

test.each([
  ["active", undefined, { expiresAt }],
  ["blocked", "invalid_client", { expiresAt }],
  ["blocked", "merchant_not_active", { words: "Not served" }],
  ["reauthorization_required", "invalid_grant", { words: "Not served" }],
])("a valid access token of a merchant that is %s with %s is shown as %j", (status, code, access) => {
  const times = { accessTokenExpiresAt: expiresAt, refreshTokenExpiresAt: expiresAt };
  expect(tokenStates({ status, condition: code && { code }, ...times })).toMatchObject({ access });
});
