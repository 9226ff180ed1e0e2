import { readdirSync } from "node:fs";
import path from "node:path";
import { Webhook } from "standardwebhooks";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { staffBrowser } from "../support/actions";
import { mailReceiver, webhookReceiver } from "../support/receivers";
import { apiClient } from "../support/site";
import { headingOf, newVisitor } from "../support/visitor";
import { openFixture, readFixture, rejuvenate } from "./open-fixture";

/** Every fact of an OpenAPI file that a program can rely on, one to a line. Lists count as sets. */
function promisesOf(node: unknown, place = ""): string[] {
  if (Array.isArray(node)) return node.flatMap((item) => promisesOf(item, `${place}[${item?.name ?? ""}]`));
  if (typeof node !== "object" || node === null) return [`${place} = ${node}`];
  const isProse = (key: string) =>
    ["summary", "description", "x-codeSamples"].includes(key) && !place.endsWith(".properties");
  return Object.entries(node).flatMap(([key, value]) =>
    isProse(key) ? [] : promisesOf(value, `${place}.${key}`),
  );
}

describe.each([1, 2, 3])("format %i", (format) => {
  const facts = readFixture(format, "facts.json");
  let smtp: Awaited<ReturnType<typeof mailReceiver>>;
  let hook: Awaited<ReturnType<typeof webhookReceiver>>;
  let site: Awaited<ReturnType<typeof openFixture>>;
  let api: ReturnType<typeof apiClient>;

  beforeAll(async () => {
    [smtp, hook] = [await mailReceiver(), await webhookReceiver()];
    site = await openFixture(format, { ...smtp.env, RECONNECT_MAIL_DELAY_SECONDS: "1" });
    await site.sql("UPDATE webhook_endpoints SET url = $1", [hook.url]);
    api = apiClient((await site.serve(["start", "--no-worker"])).url, facts.apiKey);
  });
  afterAll(() => Promise.all([site.close(), smtp.close(), hook.down()]));

  // These run in order: first what must be unchanged, then what moves on from there.
  test("the API key reads every merchant and case as the release gave them, and its cursor goes on", async () => {
    const list = rejuvenate(facts.list, site.ageMs);
    expect(new Set(list.map(({ status }) => status)).size).toBe(6);
    // The start has stored what was kept on disk.
    for (const row of list.filter(({ id }) => [facts.unsaved?.id, facts.refreshed?.id].includes(id)))
      for (const field of Object.keys(row).filter((name) => name.endsWith("At"))) delete row[field];
    const ended = list.findIndex(({ id }) => id === facts.ended?.id);
    if (ended >= 0) list[ended] = { id: facts.ended.id, status: "disconnected" };
    expect((await api("GET", "/merchants?limit=200")).body.data).toMatchObject(list);
    const rest = await api("GET", `/merchants?limit=200&cursor=${facts.cursorAfterTwo}`);
    expect(rest.body.data).toMatchObject(list.slice(2));
    expect(facts.cases).toHaveLength(format === 1 ? 2 : 3);
    expect((await api("GET", "/cases")).body.data).toMatchObject(rejuvenate(facts.cases, site.ageMs));
  });

  test("a name stored by the release is found by its plain letters", async () => {
    expect((await api("GET", "/merchants?q=grossmann")).body.data).toMatchObject([{ name: "Großmann" }]);
  });

  test("each status answers a token read as it did", async () => {
    const read = async (status: string) =>
      (await api("POST", `/merchants/${facts.merchants[status].id}/token`)).body;
    expect((await read("active")).accessToken).toBe(facts.accessToken);
    expect((await read("degraded")).accessToken).toMatch(/^ey/);
    for (const [status, code] of Object.entries({
      pending: "not_connected",
      blocked: "merchant_not_active",
      reauthorization_required: "invalid_grant",
      disconnected: "disconnected",
    }))
      expect((await read(status)).error.code).toBe(code);
  });

  test("the session is still signed in, and opens a case", async () => {
    const page = await staffBrowser(site.url, facts.session).open(`/support/${facts.cases[0].id}`);
    expect(page.text).toContain(facts.cases[0].code);
    expect(page.status).toBe(200);
  });

  test("the open link connects, and the stored grants refresh and recover", async () => {
    const { pending, active, degraded, blocked } = facts.merchants;
    const visitor = newVisitor();
    const consentUrl = await visitor.start(site.url + pending.link);
    const callback = await site.simulator.consent(consentUrl, { merchantId: pending.account });
    expect(headingOf(await visitor.finish(callback))).toBe("Your account is connected");
    await site.simulator.setMerchantActive(blocked.account, true);
    for (const { id } of [active, degraded, blocked])
      expect((await api("POST", `/merchants/${id}/refresh`)).body.status).toBe("active");
    expect((await api("GET", "/cases")).body.data).toMatchObject([{ code: "invalid_grant" }]);
  });

  test("the queued webhooks and mail go out, and the imported token is proved", async () => {
    const queued = readFixture(format, "database.json").tables.webhook_deliveries.map(
      ({ id, event_id }) => `msg_${event_id ?? id}`,
    );
    expect(queued.length).toBeGreaterThan(5);
    await site.serve(["worker"]);
    await expect
      .poll(() => hook.requests.map(({ headers }) => headers["webhook-id"]))
      .toEqual(expect.arrayContaining(queued));
    for (const { body, headers } of hook.requests) new Webhook(facts.webhookSecret).verify(body, headers);
    await expect.poll(() => smtp.to("refused@shop.example")).toHaveLength(1);
    await expect
      .poll(async () => (await api("GET", "/merchants?reference=imported")).body.data)
      .toMatchObject([{ status: "active" }]);
  });

  test.runIf(format > 1)(
    "the incident ends, and each unfinished refresh comes to its right end",
    async () => {
      const merchant = async ({ id }) => (await api("GET", `/merchants/${id}`)).body;
      const before = readFixture(format, "database.json");
      expect(before.tables.incidents).toMatchObject([{ open: true, code: "invalid_grant" }]);
      expect(before.jobs.filter(({ task }) => task === "refresh").length > 2).toBe(format === 2);
      const was = ({ id }) => facts.list.find((row) => row.id === id).condition?.code;
      expect([was(facts.doubted[0]), was(facts.interrupted)]).toEqual([
        "refusal_in_doubt",
        "cybersource_unreachable",
      ]);

      await expect
        .poll(() => merchant(facts.interrupted))
        .toMatchObject({ status: "reauthorization_required", condition: { code: "refresh_interrupted" } });
      await expect.poll(() => smtp.to(`${facts.interrupted.account}@shop.example`)).toHaveLength(1);
      for (const each of [...facts.queued, ...facts.doubted])
        await expect
          .poll(() => merchant(each))
          .toMatchObject({ status: "active", lastRefreshedAt: expect.any(String) });
      expect((await api("POST", `/merchants/${facts.unsaved.id}/refresh`)).body.status).toBe("active");
      if (format === 2) expect(readdirSync(path.join(site.dir, "unsaved-replies"))).toEqual([]);
      expect(await site.sql("SELECT FROM incidents WHERE open")).toEqual([]);
      await expect
        .poll(() => site.sql("SELECT FROM graphile_worker.jobs WHERE task_identifier = 'refresh'"))
        .toEqual([]);
    },
  );

  test.runIf(format > 2)("the journal gave back what the database had lost", async () => {
    for (const { id, account } of [facts.refreshed, facts.unsaved]) {
      expect((await api("POST", `/merchants/${id}/refresh`)).body.status).toBe("active");
      const calls = await site.simulator.calls({ merchantId: account });
      expect([...new Set(calls.map(({ outcome }) => outcome))]).toEqual(["ok"]);
    }
    expect((await api("POST", `/merchants/${facts.ended.id}/token`)).body.error.code).toBe("disconnected");
  });

  test.runIf(format > 2)("the mailing goes on, and nobody gets its mail twice", async () => {
    const invited = () =>
      smtp.mails.flatMap(({ recipients }) => recipients).filter((address) => address.startsWith("invited"));
    await expect
      .poll(() => site.sql("SELECT FROM link_mails WHERE state IN ('waiting', 'queued')"))
      .toEqual([]);
    expect(facts.mailing.unsent).toHaveLength(21);
    expect(invited().sort()).toEqual(facts.mailing.unsent.sort());
  });

  test("every route and field of the release's OpenAPI file is still offered, and no new one is required", async () => {
    const before = promisesOf(readFixture(format, "openapi.json").paths);
    const now = promisesOf((await (await fetch(`${site.url}/api/v1/openapi.json`)).json()).paths);
    expect(before.length).toBeGreaterThan(1000);
    // A path's id need no longer be a UUID, which only allows more.
    const kept = (promise: string) =>
      now.includes(promise) || promise.endsWith("parameters[id].schema.format = uuid");
    expect(before.filter((promise) => !kept(promise))).toEqual([]);
    const operationOf = (promise: string) => promise.split(/\.(requestBody|parameters|responses)/)[0];
    const released = new Set(before.map(operationOf));
    const demands = now.filter((promise) =>
      /\.(requestBody|parameters).*\.required(\[\]| = true)/.test(promise),
    );
    expect(demands.filter((demand) => released.has(operationOf(demand)) && !before.includes(demand))).toEqual(
      [],
    );
  });
});
