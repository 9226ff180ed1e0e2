import { expect, test } from "vitest";
import { standingOf } from "./standing";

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
  const {
    code,
    scope = "merchant",
    hasTokens,
    hasLink,
    canMail = true,
    told,
  } = facts as Record<string, never>;
  const situation = {
    ...{ group: null, linkMail: null, failedAt: null, mailsByItself: true, canMail },
    connectedAt: hasTokens ? "2026-01-01" : null,
    link: hasLink ? { emailedAt: null, openedAt: null } : null,
    markedToldAt: told ? new Date("2026-03-01") : null,
  };
  expect(standingOf(situation, code && { code, scope, since: "2026-02-01" }).next).toBe(step);
});
