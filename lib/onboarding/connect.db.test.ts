import { describe, expect, test } from "vitest";
import { unique } from "@/test/support/site";
import { times } from "@/test/support/use-site";
import { useSite } from "@/test/support/in-process";
import { headingOf, newVisitor } from "@/test/support/visitor";

const site = useSite();
const CONNECTED = "Your account is connected";

test("the redirect has Cybersource's own parameters, and a fresh state each time", async () => {
  const { link } = await site.invite();
  const visitor = newVisitor();
  const start = await visitor.request(`${link}/start`, { method: "POST" });
  const query = Object.fromEntries(new URL(start.location).searchParams);
  expect(start.status).toBe(303);
  expect(start.headers.get("set-cookie")).toMatch(/HttpOnly; SameSite=Lax/);
  expect(query).toEqual({
    sub: "oauth",
    client_id: site.settings.clientId,
    redirect_url: `${site.url}/api/oauth/callback`,
    state: expect.stringMatching(/^[\w-]{43}$/),
  });
  expect(await visitor.start(link)).not.toContain(query.state);
});

test("the same callback twice at once, then again, makes one exchange and shows success each time", async () => {
  const { link, account } = await site.invite();
  const { visitor, callback } = await site.consent(link, account);
  const pages = [...(await times(2, () => visitor.finish(callback))), await visitor.finish(callback)];
  expect(pages.map(headingOf)).toEqual([CONNECTED, CONNECTED, CONNECTED]);
  expect(pages[0].url).not.toMatch(/code|state/);
  expect(await site.callsFor(account)).toHaveLength(1);
});

test("a mail scanner that opens the link and posts its form uses nothing up", async () => {
  const { link, account } = await site.invite();
  const scanner = newVisitor();
  await scanner.request(link, { method: "HEAD" });
  await scanner.request(link);
  await scanner.start(link);
  const { visitor, callback } = await site.consent(link, account);
  expect(headingOf(await visitor.finish(callback))).toBe(CONNECTED);
});

test.each(["with", "without"])("a callback prefetched %s cookies still connects", async (cookies) => {
  const { link, account } = await site.invite();
  const { visitor, callback } = await site.consent(link, account);
  await (cookies === "with" ? visitor : newVisitor()).request(callback, {
    headers: { "sec-purpose": "prefetch" },
  });
  expect(headingOf(await visitor.finish(callback))).toBe(CONNECTED);
});

test("a return in another browser, or with an unknown or stale state, gets 401 and no exchange", async () => {
  const { id, link, account } = await site.invite();
  const { visitor, callback } = await site.consent(link, account);
  const elsewhere = await newVisitor().finish(callback);
  const forged = await visitor.finish(callback.replace(/state=./, "state=~"));
  await site.sql("UPDATE attempts SET expires_at = now() WHERE merchant_id = $1", [id]);
  const stale = await visitor.finish(callback);
  expect([elsewhere, forged, stale].map((page) => page.status)).toEqual([401, 401, 401]);
  expect(headingOf(elsewhere)).toBe("Please start again in one browser");
  expect(await site.callsFor(account)).toEqual([]);
});

test.each(["string", "missing"] as const)(
  "an expires_in that is %s gives a quarter of an hour",
  async (expiresIn) => {
    await site.simulator.configure({ expiresIn });
    const { accessTokenExpiresAt, connectedAt } = await site.merchant((await site.connect()).id);
    expect(Date.parse(accessTokenExpiresAt) - Date.parse(connectedAt)).toBe(899_000);
  },
);

test("a token that does not decode connects, with its identity not confirmed", async () => {
  await site.simulator.configure({ tokenFormat: "opaque" });
  expect(await site.merchant((await site.connect()).id)).toMatchObject({
    status: "active",
    identityConfirmed: false,
    cybersourceMerchantId: null,
  });
});

describe("the merchant ID", () => {
  async function consentAs(link: string, account: string) {
    const { visitor, callback } = await site.consent(link, account);
    return headingOf(await visitor.finish(callback));
  }

  test("may differ in letter case", async () => {
    const account = unique("acct");
    const { link } = await site.invite({ cybersourceMerchantId: account.toUpperCase() });
    expect(await consentAs(link, account)).toBe(CONNECTED);
  });

  test("must be the earlier one, and a failed reconnection leaves the connection working", async () => {
    const { id, account } = await site.connect();
    const before = (await site.token(id)).body;
    const { url } = (await site.api("POST", `/merchants/${id}/invitations`)).body;
    expect(await consentAs(url, "somebody_else")).toBe("That was a different Cybersource account");
    expect((await site.token(id)).body).toEqual(before);
    expect((await site.events(id))[0].details).toMatchObject({
      expectedMerchantId: account,
      actualMerchantId: "somebody_else",
    });
  });

  test("goes to one record when two race for it", async () => {
    const account = unique("acct");
    const records = await times(2, () => site.invite());
    const headings = await Promise.all(records.map(({ link }) => consentAs(link, account)));
    expect(headings.sort()).toEqual(["This Cybersource account is already in use", CONNECTED]);
  });
});

test("a link withdrawn while the merchant is at Cybersource connects nothing", async () => {
  const { id, link, account } = await site.invite();
  const { visitor, callback } = await site.consent(link, account);
  await site.api("DELETE", `/merchants/${id}/invitations`);
  expect(headingOf(await visitor.finish(callback))).toBe("This link was withdrawn");
  expect(await site.callsFor(account)).toEqual([]);
});

test("returnUrl sends the merchant back with the outcome", async () => {
  const { id, link, account } = await site.invite(
    {},
    { returnUrl: "https://app.partner.example/done?tab=1" },
  );
  const outcomeOf = async (decision: string) => {
    const { visitor, callback } = await site.consent(link, account, { decision });
    return Object.fromEntries(new URL((await visitor.request(callback)).location).searchParams);
  };
  expect(await outcomeOf("deny")).toMatchObject({
    outcome: "declined",
    error: "declined",
    supportReference: expect.any(String),
  });
  expect(await outcomeOf("allow")).toEqual({ tab: "1", outcome: "connected", merchantId: id });
});

test("an exchange that fails for a while is finished by the worker", async () => {
  const { id, link, account } = await site.invite();
  const { visitor, callback } = await site.consent(link, account);
  await site.simulator.addFault({ merchantId: account, kind: "error", shape: "html", status: 503 });
  const page = await visitor.finish(callback);
  expect(headingOf(page)).toBe("Finishing your connection");
  await site.simulator.clearFaults();
  await expect.poll(async () => (await site.merchant(id)).status).toBe("active");
  expect(headingOf(await visitor.request(page.url))).toBe(CONNECTED);
  expect(await site.sql("SELECT code FROM attempts WHERE merchant_id = $1", [id])).toEqual([{ code: null }]);
});
