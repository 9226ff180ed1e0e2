import { expect, test } from "vitest";
import { startForTests } from "../testing/start-for-tests";

const { partner } = await startForTests();
const { control } = partner;
const newToken = async (id = "shop"): Promise<string> => (await control.issueGrant(id)).refreshToken;
const outcomes = async (): Promise<string[]> => (await control.calls()).map((call) => call.outcome);

test.each([
  ["flat", /^{"error":"odd","error_description":/],
  ["nested", /^{"response":{"rmsg":{"error":"odd",/],
  ["string", /^{"response":{"rmsg":"odd"}}$/],
  ["html", /^<!doctype html>/],
] as const)("an error in the %s shape leaves the grant alone", async (shape, body) => {
  const token = await newToken();
  await control.addFault({ kind: "error", code: "odd", status: 429, shape, retryAfterSeconds: 7, times: 1 });
  const answer = await partner.refresh(token);
  expect(answer).toMatchObject({
    status: 429,
    headers: { "retry-after": "7" },
    text: expect.stringMatching(body),
  });
  expect((await partner.refresh(token)).status).toBe(200);
});

test("a fault keeps to its merchant and grant type until cleared", async () => {
  await control.addFault({ kind: "reset", merchantId: "UNLUCKY", grantType: "refresh_token" });
  const { json } = await partner.exchange(await partner.code("unlucky"));
  await expect(partner.refresh(json.refresh_token)).rejects.toMatchObject({ code: "ECONNRESET" });
  expect((await partner.refresh(await newToken())).status).toBe(200);
  await control.clearFaults();
  const { headers } = await partner.refresh(json.refresh_token);
  expect(await control.calls({ merchantId: "Unlucky" })).toMatchObject([
    { outcome: "ok", grantType: "authorization_code" },
    { outcome: "reset" },
    { outcome: "ok", correlationId: headers["v-c-correlation-id"] },
  ]);
});

test("a hang leaves the grant alone", async () => {
  const token = await newToken();
  const patience = new AbortController();
  await control.addFault({ kind: "hang", times: 1 });
  const hanging = partner.refresh(token, { signal: patience.signal });
  await expect.poll(outcomes).toEqual(["hang"]);
  patience.abort();
  await expect(hanging).rejects.toThrow();
  expect((await partner.refresh(token)).status).toBe(200);
});

test("a held reply has already rotated the token, and a second use counts as an overlap", async () => {
  const token = await newToken();
  await control.addFault({ kind: "hold_reply", times: 1 });
  const held = partner.refresh(token);
  await expect.poll(outcomes).toEqual(["hold_reply"]);
  expect((await partner.refresh(token)).json.error).toBe("invalid_grant");
  await control.releaseReplies();
  expect((await partner.refresh((await held).json.refresh_token)).status).toBe(200);
  expect(await control.stats()).toEqual({ tokenCalls: 3, maxConcurrent: 2, overlappingUses: 1 });
});

test("chaos repeats for a seed and never costs a token", async () => {
  let token = await newToken();
  const run = async (): Promise<number[]> => {
    await control.setChaos({ seed: 7, errorRate: 0.3, htmlRate: 0.3, hangRate: 0 });
    const statuses = [];
    while (statuses.length < 20) {
      const { status, json } = await partner.refresh(token);
      token = json.refresh_token ?? token;
      statuses.push(status);
    }
    return statuses;
  };
  const first = await run();
  expect(new Set(first)).toEqual(new Set([200, 500, 502]));
  expect(await run()).toEqual(first);
  expect(await outcomes()).not.toContain("invalid_grant");
});

test("reset restores the defaults and keeps grants", async () => {
  const token = await newToken();
  await control.setMerchantActive("shop", false);
  await control.configure({ partnerActive: false, certificateAllowed: false });
  await control.addFault({ kind: "error" });
  await control.setChaos({ seed: 1, errorRate: 1 });
  await control.reset();
  expect((await partner.refresh(token)).status).toBe(200);
});
