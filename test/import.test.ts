import fc from "fast-check";
import { beforeEach, expect, test } from "vitest";
import { staffBrowser } from "./support/actions";
import { useSite } from "./support/use-site";
import { importSteps } from "./support/import-steps";

const site = useSite({ RECONNECT_MAIL_DELAY_SECONDS: "0" });
beforeEach(() => site.sql("DELETE FROM merchants").then(() => {}));

const { importing, exported, rowsOf, all, result, FILE } = importSteps(site);

test("an export follows the filter, keeps formulas inert, and imports again unchanged", async () => {
  const names = ["=1+1", "+44 Shop", "@home", "'=quoted", 'Semi; "colon", Ltd', "Twin", "Twin"];
  for (const name of names) await site.api("POST", "/merchants", { name });
  await site.connect({ name: "Zeros", reference: "0012", locale: "fr" });
  const dashboard = (
    await staffBrowser(site.url, (await site.addStaff("support")).token).open("/merchants/export")
  ).text;
  expect(await exported()).toMatch(/^\ufeffname,email,.*\r\n/);
  expect(
    rowsOf(await exported())
      .map(({ name }) => name)
      .reverse(),
  ).toEqual(["'=1+1", "'+44 Shop", "'@home", "''=quoted", ...names.slice(4), "Zeros"]);
  expect(rowsOf(await exported("?status=active"))).toMatchObject([{ reference: "0012", status: "active" }]);
  expect(rowsOf(dashboard)[0].reference).toBe("'0012");
  for (const file of [await exported(), dashboard]) expect(await importing(file)).toEqual(result(0, 0, 8));
});

test("an import whose process dies is finished by the worker", async () => {
  const admin = staffBrowser(site.url, (await site.addStaff("admin")).token);
  const { id } = JSON.parse(
    (await admin.open("/merchants/import/upload", { method: "POST", body: FILE })).text,
  );
  const holder = await site.pool.connect();
  await holder.query("BEGIN; LOCK merchants IN SHARE MODE");
  await admin.act("importAction", { id, start: "true" });
  await site.server.kill();
  holder.release(true);
  await site.serve();
  await site.sql(
    "SELECT graphile_worker.reschedule_jobs(ARRAY(SELECT id FROM graphile_worker.jobs), run_at => now())",
  );
  await expect.poll(all).toHaveLength(3);
});

test("a value stored uncleaned by the first release stays, is found and edited, and a placeholder is listed", async () => {
  const { id, link, account } = await site.invite({ name: "Old" });
  const reference = "\u200er1";
  await site.sql("UPDATE merchants SET reference = $1, cybersource_merchant_key = $2", [
    reference,
    `\u200e${account}`,
  ]);
  const admin = staffBrowser(site.url, (await site.addStaff("admin")).token);
  await admin.act("editMerchantAction", {
    id,
    name: "Old Shop",
    reference,
    _seen: JSON.stringify({ name: "Old", reference }),
  });
  expect(await importing(`name,reference\nOld Shop,${reference}`)).toEqual(result(0, 0, 1));
  expect(
    (await site.api("GET", `/merchants?reference=${encodeURIComponent(reference)}`)).body.data,
  ).toMatchObject([{ name: "Old Shop", reference }]);
  const { visitor, callback } = await site.consent(link, account);
  await visitor.finish(callback);
  expect((await site.merchant(id)).status).toBe("active");
  await site.sql("UPDATE merchants SET reference = '#N/A'");
  expect((await admin.open("/settings/system")).text).toContain("Old Shop (#N/A)");
});

test("whatever the API stores, its export imports unchanged", async () => {
  const text = fc.oneof(
    fc.constantFrom("Total", "N/A", "-", "007", "4711.0", "1.23457E+11", '="12"', "(2 rows)", "name", "---"),
    fc.string({ unit: fc.constantFrom(..."aZ0 ,;\"'=+-@é漢\u200e\n"), minLength: 1 }),
  );
  const merchants = fc.sample(
    fc.record({ name: text, reference: fc.option(text), cybersourceMerchantId: fc.option(text) }),
    { seed: 11, numRuns: 120 },
  );
  let stored = 0;
  for (const merchant of merchants)
    stored += Number((await site.api("POST", "/merchants", merchant)).status === 201);
  expect(stored).toBeGreaterThan(50);
  const dashboard = await staffBrowser(site.url, (await site.addStaff("support")).token).open(
    "/merchants/export",
  );
  for (const file of [await exported(), dashboard.text])
    expect(await importing(file)).toEqual(result(0, 0, stored));
});
