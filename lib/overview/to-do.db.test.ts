import fc from "fast-check";
import { expect, test } from "vitest";
import { GROUPS, isStuckPoint } from "@/lib/domain/groups";
import { CLI } from "@/lib/domain/permissions";
import { standingOf } from "@/lib/domain/standing";
import { previewMailing } from "@/lib/merchants/bulk/mailings";
import { getMerchantDetail } from "@/lib/merchants/get-merchant";
import { watchedSite } from "@/test/support/in-process";
import { invitationSteps } from "@/test/support/invitations-steps";
import { unique } from "@/test/support/site";
import { newVisitor } from "@/test/support/visitor";
import { getOverview } from "./get-overview";

test("after any events, each merchant is in one group, the groups sum up, and every offered action can do something", async () => {
  const site = await watchedSite({ RECONNECT_MAIL_DELAY_SECONDS: "3600" });
  const { list, settled, allow } = invitationSteps(site);
  await site.adoptMany(1);
  await site.sql("UPDATE installation SET scopes = '{transactions}'");
  type Shop = { id: string; account: string; link?: string };
  const post = (shop: Shop, route: string, body = {}) =>
    site.api("POST", `/merchants/${shop.id}/${route}`, body);
  const linkOf = async (shop: Shop) => (shop.link ??= (await post(shop, "invitations")).body.url);
  const consent = async (shop: Shop, choice = {}) => {
    shop.link = undefined;
    await allow(await linkOf(shop), shop.account, choice);
  };
  const EVENTS: Record<string, (shop: Shop) => Promise<unknown>> = {
    download: async (shop) => (shop.link = (await post(shop, "invitations")).body.url),
    mail: async (shop) => (shop.link = (await post(shop, "invitations", { sendEmail: true })).body.url),
    open: async (shop) => newVisitor().request(await linkOf(shop)),
    leave: async (shop) => newVisitor().start(await linkOf(shop)),
    deny: (shop) => consent(shop, { decision: "deny" }),
    fail: (shop) => consent(shop, { error: "access_denied" }),
    connect: consent,
    session: (shop) => post(shop, "connect-sessions", { returnUrl: "https://app.example.com/" }),
    withdraw: ({ id }) => site.api("DELETE", `/merchants/${id}/invitations`),
    readdress: ({ id }) => site.api("PATCH", `/merchants/${id}`, { email: `${unique("to")}@shop.example` }),
    unaddress: ({ id }) => site.api("PATCH", `/merchants/${id}`, { email: null }),
    disconnect: ({ id }) => site.api("DELETE", `/merchants/${id}/connection`),
    revoke: ({ id, account }) => site.simulator.revoke(account).then(() => site.check(id)),
    age: ({ id }) =>
      site.sql(
        `WITH links AS (UPDATE invitations SET expires_at = expires_at - interval '15 days', emailed_at = emailed_at - interval '15 days' WHERE merchant_id = $1),
         grants AS (UPDATE connections SET refresh_expires_at = now() + interval '9 days' WHERE merchant_id = $1)
         UPDATE merchants SET link_expires_at = link_expires_at - interval '15 days', emailed_at = emailed_at - interval '15 days' WHERE id = $1`,
        [id],
      ),
    narrow: ({ id }) =>
      site.sql(
        "UPDATE connections SET reply_scopes = '{reporting}', claim_scopes = '{}' WHERE merchant_id = $1",
        [id],
      ),
  };
  const histories = fc.sample(fc.array(fc.constantFrom(...Object.keys(EVENTS)), { maxLength: 5 }), {
    seed: 27,
    numRuns: 70,
  });
  const seen = new Set();
  for (const history of [
    ["mail"],
    ["connect", "narrow"],
    ["connect", "narrow", "age"],
    ["connect", "narrow", "revoke"],
    ...histories,
  ]) {
    const account = unique("acct");
    const { id } = (await site.api("POST", "/merchants", { name: account, email: `${account}@shop.example` }))
      .body;
    const shop = { id, account };
    for (const event of history) await EVENTS[event](shop).then(() => settled());

    const [{ tasks, counts }, merchants] = [await getOverview(CLI), await list("")];
    const sum = tasks.filter(({ group }) => isStuckPoint(group)).reduce((total, { n }) => total + n, 0);
    expect(sum, history.join()).toBe(counts.pending);
    for (const { group, n, filter, canMail } of tasks) {
      const members = merchants.filter((merchant) => merchant.group === group).map((merchant) => merchant.id);
      const listed = (await list(new URLSearchParams(filter).toString())).map((merchant) => merchant.id);
      expect([group, n, listed], history.join()).toEqual([group, members.length, members]);
      expect([group, canMail]).toEqual([group, (await previewMailing(CLI, { filter })).plan.mails > 0]);
      seen.add(group);
    }
    const detail = await getMerchantDetail(CLI, id);
    const { next } = standingOf(detail, detail.condition);
    const needs = {
      mailLink: detail.link && detail.email,
      copyLink: detail.link,
      check: detail.connectedAt,
      test: detail.connectedAt,
    };
    expect(next in needs ? needs[next] : true, `${history.join()}: ${next}`).toBeTruthy();
  }
  expect(GROUPS.filter((group) => !seen.has(group))).toEqual(["token", "previous_client"]);
});

test("a merchant whose imported token is being checked is not waiting for a mail", async () => {
  const site = await watchedSite({}, { worker: false });
  await site.api(
    "POST",
    "/merchants/import",
    `name,email,refresh_token\nShop,a@shop.example,${"a".repeat(40)}`,
  );
  expect((await getOverview(CLI)).tasks).toMatchObject([{ group: "token", n: 1, canMail: false }]);
});
