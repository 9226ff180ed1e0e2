import { expect, test } from "vitest";
import { watchedSite } from "@/test/support/in-process";
import { invitationSteps } from "@/test/support/invitations-steps";
import { headingOf, newVisitor } from "@/test/support/visitor";
import { requestReconnection, sendDueReminders } from "./automatic-mail";

const returnUrl = "https://app.example.com/back?tab=pay";

async function appSite(env = {}) {
  const site = await watchedSite(env);
  const shop = await site.invite({ email: "owner@shop.example" });
  const create = (body = {}) =>
    site.api("POST", `/merchants/${shop.id}/connect-sessions`, { returnUrl, ...body });
  const session = async (): Promise<string> => (await create()).body.url;
  const ending = (location: string) => {
    expect(location.split("&")[0]).toBe(returnUrl);
    const { tab, merchantId, supportReference, ...rest } = Object.fromEntries(new URL(location).searchParams);
    expect(merchantId).toBe(shop.id);
    return rest;
  };
  /** Follows Gangway's own redirects. */
  async function endOf(url: string, visitor = newVisitor(), init = {}) {
    const { location } = await visitor.request(url, init);
    return location.startsWith(site.url) ? endOf(location, visitor) : ending(location);
  }
  const answer = async (url: string, choice = {}) => {
    const { visitor, callback } = await site.consent(url, shop.account, choice);
    return endOf(callback, visitor);
  };
  return { ...site, ...invitationSteps(site), shop, create, session, ending, endOf, answer };
}

test("a session lasts half an hour or as asked, and needs a place to return to", async () => {
  const site = await appSite();
  const minutes = async (body: object) =>
    Math.round((Date.parse((await site.create(body)).body.expiresAt) - Date.now()) / 60_000);
  expect([
    await minutes({}),
    await minutes({ expiresInSeconds: 60 }),
    await minutes({ expiresInSeconds: 3600 }),
  ]).toEqual([30, 1, 60]);
  for (const body of [
    { returnUrl: undefined },
    { returnUrl: "javascript:alert(1)" },
    { expiresInSeconds: 59 },
    { expiresInSeconds: 3601 },
    { sendEmail: true },
  ])
    expect((await site.create(body)).status).toBe(400);
});

test("sessions and the mailed link leave each other alone, and connecting ends them all", async () => {
  const site = await appSite();
  const before = (await site.merchant(site.shop.id)).linkExpiresAt;
  const [first, second] = [await site.session(), await site.session()];
  expect((await site.merchant(site.shop.id)).linkExpiresAt).toBe(before);
  expect((await newVisitor().request(site.shop.link)).status).toBe(200);
  await site.send();
  await site.settled();
  expect(site.smtp.mails.map(({ text }) => text!.includes(site.shop.link))).toEqual([true]);
  await site.api("POST", `/merchants/${site.shop.id}/invitations`, {});
  await site.api("DELETE", `/merchants/${site.shop.id}/invitations`);
  const overtaken = await site.consent(first, "another_account");
  expect(await site.answer(second)).toEqual({ outcome: "connected" });
  for (const url of [first, second]) expect(await site.endOf(url)).toEqual({ outcome: "connected" });
  await site.endOf(overtaken.callback, overtaken.visitor);
  expect((await site.merchant(site.shop.id)).cybersourceMerchantId).toBe(site.shop.account);
});

test("however it goes, a session ends at the returnUrl", async () => {
  const site = await appSite();
  const url = await site.session();
  const back = /<nav><a href="(.*?)"/.exec((await newVisitor().request(url)).text)![1];
  expect(site.ending(back.replaceAll("&amp;", "&"))).toEqual({ outcome: "cancelled" });
  expect(await site.answer(url, { decision: "deny" })).toEqual({ outcome: "declined", error: "declined" });
  expect(await site.answer(url, { error: "access_denied" })).toEqual({
    outcome: "failed",
    error: "access_denied",
  });
  const { visitor, callback } = await site.consent(url, site.shop.account);
  const late = await site.consent(url, site.shop.account, { decision: "deny" });
  expect(await site.endOf(callback)).toEqual({ outcome: "failed", error: "other_browser" });
  await site.sql(
    "UPDATE invitations SET expires_at = now() WHERE is_session; UPDATE attempts SET expires_at = now()",
  );
  expect(await site.endOf(callback, visitor)).toEqual({ outcome: "expired" });
  expect(await site.endOf(late.callback, late.visitor)).toEqual({ outcome: "expired" });
  expect(await site.endOf(url)).toEqual({ outcome: "expired" });
  expect(await site.endOf(`${url}/start`, visitor, { method: "POST" })).toEqual({ outcome: "expired" });
  expect(await site.cases("code=link_expired")).toEqual([]);
  expect((await newVisitor().request(site.shop.link)).text).not.toContain("<nav>");
});

test("an eleventh session ends the oldest, and the funnel counts the merchant without asking for a mail", async () => {
  const site = await appSite();
  await site.sql("UPDATE merchants SET link_expires_at = now() - interval '1 day'");
  const urls = [];
  for (let n = 0; n < 11; n++) urls.push(await site.session());
  expect(await site.endOf(urls[0])).toEqual({ outcome: "expired" });
  expect((await newVisitor().request(urls[1])).status).toBe(200);
  const listed = async (query: string) => (await site.list(query)).length;
  expect([
    await listed("stuck=in_app"),
    await listed("reached=opened"),
    await listed("stuck=link_expired"),
  ]).toEqual([1, 1, 0]);
});

test("a status link leads back to the app, also through a reconnection", async () => {
  const site = await appSite({ RECONNECT_MAIL_DELAY_SECONDS: "3600" });
  await site.answer(await site.session());
  const { url } = (await site.api("POST", `/merchants/${site.shop.id}/status-links`, { returnUrl })).body;
  expect((await newVisitor().request(url)).text).toContain(`<nav><a href="${returnUrl}"`);
  await site.simulator.revoke(site.shop.account);
  await site.check(site.shop.id);
  const { location } = await newVisitor().request(`${url}/reconnect`, { method: "POST" });
  expect(await site.answer(location)).toEqual({ outcome: "connected" });
  const page = await newVisitor().request(url);
  expect([headingOf(page), page.text.includes(returnUrl)]).toEqual(["You are connected", true]);
});

test.each([
  ["false", 1],
  ["true", 3],
])(
  "with AUTOMATIC_MERCHANT_MAIL=%s, one asked-for mail, a due reminder and a revocation send %i",
  async (setting, count) => {
    const site = await appSite({ AUTOMATIC_MERCHANT_MAIL: setting, RECONNECT_MAIL_DELAY_SECONDS: "0" });

    await site.send();
    await site.settled();
    await site.sql("UPDATE invitations SET remind_at = now() - interval '1 s'");
    await sendDueReminders();
    const [{ id, account }] = await site.adoptMany(2);
    await site.simulator.revoke(account);
    await site.check(id);
    await requestReconnection(id);
    await expect.poll(() => site.hook.types(id)).toContain("merchant.reauthorization_required");
    await site.settled();
    await expect.poll(() => site.smtp.mails).toHaveLength(count);
  },
);

test("a session's page leads back to the app, and does not ask to keep or forward a link that soon expires", async () => {
  const site = await appSite();
  const textOf = async (url: string) => (await fetch(url)).text();
  const [inApp, mailed] = [await textOf(await site.session()), await textOf(site.shop.link)];
  expect(inApp).toContain("You return to Acme Pay.");
  expect(inApp).not.toContain("this link");
  expect(mailed).toContain("forward this link");
});
