import { parse } from "csv-parse/sync";
import { expect, test } from "vitest";
import { Gangway } from "@/client/src/gangway";
import { caseAsSeen } from "@/lib/domain/cases";
import { CLI } from "@/lib/domain/permissions";
import { watchedSite } from "@/test/support/in-process";
import { getCase } from "./get-case";
import { reopenCase, resolveCase } from "./work-case";

async function helpDesk() {
  const site = await watchedSite({ RECONNECT_MAIL_DELAY_SECONDS: "3600" });
  const feed = async () =>
    (await site.api("GET", "/events?limit=200")).body.data.filter(({ type }) => type.startsWith("case."));
  return {
    ...site,
    feed,
    merchants: await site.adoptMany(12),
    client: new Gangway({ url: site.url, apiKey: site.key }),
  };
}

test("a case is announced each time it opens or is resolved, and not when it is seen again", async () => {
  const site = await helpDesk();
  const [{ id, account }] = site.merchants;
  await site.simulator.setMerchantActive(account, false);
  await site.check(id);
  await site.check(id);
  const [item] = await site.cases();
  await resolveCase(CLI, caseAsSeen(item));
  await reopenCase(CLI, item.id);
  await site.simulator.setMerchantActive(account, true);
  await site.check(id);
  const events = await site.feed();
  expect(events.map(({ type }) => type)).toEqual([
    "case.opened",
    "case.resolved",
    "case.opened",
    "case.resolved",
  ]);
  expect(events[0].data).toMatchObject({
    case: {
      code: "merchant_not_active",
      severity: "stopped",
      who: "merchant",
      url: `${site.url}/support/${item.id}`,
    },
    merchant: { id, status: "blocked" },
  });
  await expect.poll(() => site.hook.requests.filter(({ type }) => type.startsWith("case."))).toHaveLength(4);

  await site.sql("UPDATE cases SET opened_at = resolved_at - interval '90 s'");
  await site.api("PATCH", `/merchants/${id}`, { name: "=1+1" });
  const rows = parse(await site.client.cases.export({ status: "resolved" }), { columns: true, bom: true });
  expect(rows).toMatchObject([{ id: item.id, seconds_to_resolve: "90", merchant: "'=1+1", who: "merchant" }]);
  expect(parse(await site.client.cases.export(), { columns: true })).toEqual([]);
  expect((await site.client.cases.list({ status: "all" }).next()).value).toMatchObject({ id: item.id });

  await site.api("DELETE", `/merchants/${id}`);
  expect(JSON.stringify(await site.feed())).not.toContain(account);
});

test("an incident's case follows the incident, is found by its code, and keeps its counts", async () => {
  const site = await helpDesk();
  const [revoked, ...others] = site.merchants;
  await site.simulator.revoke(revoked.account);
  await site.check(revoked.id);
  await site.simulator.setPartnerActive(false);
  for (const { id } of others.slice(0, 3)) await site.check(id);
  await expect.poll(() => site.cases("q=client_not_active")).toMatchObject([{ scope: "partner" }]);
  const [item] = await site.cases("q=client_not_active");
  expect((await site.feed()).at(-1).data).toMatchObject({
    case: { id: item.id, severity: "incident" },
    merchant: null,
  });
  expect((await site.api("GET", "/merchants?condition=client_not_active")).body.data).toHaveLength(12);
  await expect(resolveCase(CLI, caseAsSeen(item))).rejects.toThrow("still running");

  const { report, incident } = await getCase(CLI, item.id);
  const calls = report.match(/v-c-client-correlation-id: \S+/g)!;
  expect([calls.length > 0, new Set(calls).size, report.includes(revoked.account)]).toEqual([
    true,
    calls.length,
    false,
  ]);

  await site.simulator.setPartnerActive(true);
  await site.check(others[0].id);
  await expect.poll(() => site.cases("q=client_not_active")).toEqual([]);
  await expect(reopenCase(CLI, item.id)).rejects.toThrow("ended");
  const { touched } = (await getCase(CLI, item.id)).incident!;
  for (const { id } of site.merchants) await site.api("DELETE", `/merchants/${id}`);
  expect([incident!.touched > 0, (await getCase(CLI, item.id)).incident!.touched]).toEqual([true, touched]);
});

test("a reference finds its own case, as it is quoted, and a page of the queue outlives its last merchant", async () => {
  const site = await helpDesk();
  const shop = await site.invite({ cybersourceMerchantId: "right" });
  for (const [account, choice] of [
    ["wrong", {}],
    ["right", { decision: "deny" }],
  ] as const) {
    const { visitor, callback } = await site.consent(shop.link, account, choice);
    await visitor.finish(callback);
  }
  const [{ reference }] = await site.events(shop.id);
  expect(await site.cases(`q=Support reference ${reference}`)).toMatchObject([{ code: "declined" }]);
  const { nextCursor } = (await site.api("GET", "/cases?limit=1")).body;
  await site.api("DELETE", `/merchants/${shop.id}`);
  expect((await site.api("GET", `/cases?cursor=${nextCursor}`)).status).toBe(200);
});
