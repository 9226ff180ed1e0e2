import { expect, test } from "vitest";
import { nextStep } from "./next-step";

test.each([
  [{}, "newLink"],
  [{ hasLink: true }, "mailLink"],
  [{ hasLink: true, canMail: false }, "copyLink"],
  [{ hasTokens: true }, "test"],
  [{ code: "invalid_grant", hasTokens: true }, "newLink"],
  [{ code: "invalid_grant", hasTokens: true, hasLink: true, told: true }, "copyLink"],
  [{ code: "link_expired" }, "newLink"],
  [{ code: "merchant_not_active", hasTokens: true }, "message"],
  [{ code: "merchant_not_active", hasTokens: true, told: true }, "check"],
  [{ code: "refusal_in_doubt", hasTokens: true }, "check"],
  [{ code: "client_not_active", hasTokens: true }, "report"],
  [{ code: "invalid_client", scope: "partner", hasTokens: true }, "check"],
  [{ code: "invalid_client", scope: "merchant", hasTokens: true }, "report"],
  [{ code: "identity_unconfirmed", hasTokens: true, told: true }, "resolve"],
])("after %j comes %s", (facts, step) => {
  expect(nextStep({ hasTokens: false, hasLink: false, canMail: true, told: false, ...facts })).toBe(step);
});
