import { expect, test } from "vitest";
import { staffBrowser } from "./support/actions";
import type { Site } from "./support/site";
import { ownSite } from "./support/use-site";

const auditIn = (text: string) =>
  text
    .split("\n")
    .slice(0, -1)
    .filter((line) => line.startsWith("{"))
    .flatMap((line) => JSON.parse(line).audit ?? []);

async function unlogged(site: Site) {
  const logged = new Set(auditIn(site.logs()).map(({ id }) => id));
  return (await site.sql("SELECT id, type FROM events")).filter(({ id }) => !logged.has(id));
}

const INSERT = "INSERT INTO events (id, type, actor_type) VALUES (gen_random_uuid(), $1, 'cli')";

test("every committed event becomes a log line at any level, with no secret and no contact details", async () => {
  const site = await ownSite({ LOG_LEVEL: "error" });
  const contact = {
    name: "Forgotten Flowers",
    email: "rose@forgotten.example",
    reference: "rose@forgotten.example",
  };
  const { id, link } = await site.connect(contact);
  const { accessToken } = (await site.token(id)).body;
  const key = (await site.cli(["api-key", "create", "--name", 'two "words"'])).stdout.trim();
  const admin = await site.addStaff("admin");
  const browser = staffBrowser(site.url, admin.token);
  for (const page of [
    "/settings/audit",
    "/settings/audit?q=forgotten",
    `/merchants/export?reference=${contact.reference}`,
  ])
    await browser.open(page);
  await site.api("DELETE", `/merchants/${id}`);
  const rows = Array.from({ length: 3000 }, (_, n) => `Forgotten ${n},${n}@forgotten.example`);
  await site.api("POST", "/merchants/import", `name,email\n${rows.join("\n")}`, {
    "content-type": "text/csv",
  });

  // One event commits after a later one is in the log, and another never does.
  const [slow, undone] = [await site.pool.connect(), await site.pool.connect()];
  for (const [client, type] of [
    [slow, "slow"],
    [undone, "undone"],
  ] as const)
    await client.query("BEGIN").then(() => client.query(INSERT, [type]));
  await site.sql(INSERT, ["later"]);
  await expect.poll(() => unlogged(site)).toEqual([]);
  expect(site.logs()).not.toMatch(/"slow"|"undone"/);
  await Promise.all([slow.query("COMMIT"), undone.query("ROLLBACK")]).finally(() => [
    slow.release(),
    undone.release(),
  ]);
  await expect.poll(() => unlogged(site)).toEqual([]);

  const lines = auditIn(site.logs());
  const ofType = (wanted: string) => lines.filter(({ type }) => type === wanted);
  expect(new Set(lines.map((line) => line.id)).size).toBe(lines.length);
  expect(ofType("merchant.created")).toHaveLength(3001);
  expect(ofType("undone")).toEqual([]);
  expect(ofType("api_key.created")).toMatchObject([
    { actor: { type: "cli" }, description: expect.stringContaining('two "words"') },
  ]);
  expect(ofType("audit.viewed")).toMatchObject([{ actor: { label: admin.email }, address: "127.0.0.1" }]);
  expect(ofType("process.started")).toHaveLength(1);
  expect(site.logs()).not.toMatch(/forgotten/i);
  for (const secret of [key, site.key, accessToken, link.slice(-43), admin.token])
    expect(site.logs()).not.toContain(secret);
});

test("events wait while no process can log them, and a change of retention is one of them", async () => {
  const site = await ownSite();
  await expect.poll(() => unlogged(site)).toEqual([]);
  site.server.closeOutput();
  await site.cli(["api-key", "create", "--name", "while the collector is gone"]);
  await expect
    .poll(() => site.sql("SELECT FROM unlogged_events WHERE taken_until IS NOT NULL"))
    .not.toEqual([]);
  await site.server.stop();
  expect(await unlogged(site)).toMatchObject([{ type: "api_key.created" }]);
  await site.sql("UPDATE unlogged_events SET taken_until = now()");

  for (const days of ["30", "30"])
    await (await site.serve(["worker"], { AUDIT_RETENTION_DAYS: days })).stop();
  expect(await unlogged(site)).toEqual([]);
  expect(auditIn(site.logs()).filter(({ type }) => type === "audit.retention_changed")).toMatchObject([
    { description: "From 730 to 30 days" },
  ]);
});
