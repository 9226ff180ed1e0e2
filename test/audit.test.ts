import { parse } from "csv-parse/sync";
import { v7 } from "uuid";
import { expect, test } from "vitest";
import { staffBrowser } from "./support/actions";
import { apiClient } from "./support/site";
import { joinTeam } from "./support/staff";
import { times, useSite } from "./support/use-site";

const site = useSite({ TRUSTED_PROXIES: "1", AUDIT_RETENTION_DAYS: "30" });

async function audit(query = "") {
  const { text } = await staffBrowser(site.url, (await site.addStaff("admin")).token).open(
    `/settings/audit/export?${query}`,
  );
  return parse(text, { columns: true, bom: true }) as Record<string, string>[];
}

test("it says who did what and from where: sign-ins, refusals and exports", async () => {
  const { email, browser, signIn } = await joinTeam(site);
  await signIn("a wrong password");
  await times(3, () => browser.open("/settings/team"));
  await browser.open("/merchants/export");
  const rows = await audit(`q=${email}`);
  expect(rows.map(({ type }) => type)).toEqual([
    "merchants.exported",
    "access.refused",
    "staff.sign_in_refused",
    "staff.signed_in",
    "staff.created",
    "staff.invited",
  ]);
  for (const { address } of rows.slice(0, -1)) expect(address).toMatch(/^198\.51\.100\./);
  const today = new Date().toISOString().slice(0, 10);
  expect(await audit(`q=${email}&type=access.refused&from=2020-01-01&to=${today}`)).toHaveLength(1);
  expect(await audit("to=2020-01-01")).toEqual([]);
});

test("key use is summed, not a row for each read", async () => {
  const { id } = await site.connect();
  const key = (await site.cli(["api-key", "create", "--name", "=busy"])).stdout.trim();
  await times(50, () => apiClient(site.url, key)("POST", `/merchants/${id}/token`));
  const reads = async () =>
    (await audit("q=busy&type=api_key.used")).map(({ details }) =>
      Number(/Token reads: (\d+)/.exec(details)![1]),
    );
  await expect.poll(async () => (await reads()).reduce((sum, count) => sum + count, 0)).toBe(50);
  // Two rows if the hour turned meanwhile.
  expect((await reads()).length).toBeLessThanOrEqual(2);
  expect((await audit("q=busy"))[0].actor).toBe("'=busy");
});

test("deleting a merchant erases its tokens and contact details, and leaves the trail", async () => {
  const admin = staffBrowser(site.url, (await site.addStaff("admin")).token);
  const { id } = await site.connect({
    name: "Forgotten Flowers",
    email: "rose@forgotten.example",
    reference: "f1",
  });
  await admin.open("/merchants/import/upload", {
    method: "POST",
    body: "name,reference\nForgotten Flowers,f1",
  });
  await admin.open("/merchants/export?q=forgotten");
  expect(await site.dump()).toMatch(/forgotten/i);
  await site.api("DELETE", `/merchants/${id}`);
  expect(await site.dump()).not.toMatch(/forgotten/i);
  expect(await site.sql("SELECT FROM connections WHERE merchant_id = $1", [id])).toEqual([]);
  expect((await audit(`q=${id}&by=anybody`)).map(({ type }) => type)).toEqual(
    expect.arrayContaining(["merchant.created", "merchant.connected", "merchant.deleted"]),
  );
});

test("events cannot be edited, and are deleted after the retention period", async () => {
  await expect(site.sql("UPDATE events SET actor_label = 'somebody else'")).rejects.toThrow(
    "cannot be edited",
  );
  for (const days of [29, 31])
    await site.sql(
      "INSERT INTO events (id, type, actor_type, actor_label) VALUES ($1, 'staff.signed_in', 'staff', $2)",
      [v7({ msecs: Date.now() - days * 86_400_000 }), `aged ${days}`],
    );
  await site.serve(["worker"]);
  await expect.poll(async () => (await audit("q=aged")).map(({ actor }) => actor)).toEqual(["aged 29"]);
});
