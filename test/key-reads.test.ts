import { parse } from "csv-parse/sync";
import { expect, test } from "vitest";
import { staffBrowser } from "./support/actions";
import { codeIn } from "./support/other-programs";
import { BIN, freePort, launch } from "./support/processes";
import { apiClient, unique } from "./support/site";
import { times, useSite } from "./support/use-site";

const site = useSite({ TRUSTED_PROXIES: "1" });

async function newKey(...flags: string[]) {
  const name = unique("key");
  const secret = (await site.cli(["api-key", "create", "--name", name, ...flags])).stdout.trim();
  const [{ id }] = await site.sql("SELECT id FROM api_keys WHERE name = $1", [name]);
  const api = apiClient(site.url, secret);
  const read = (merchant: string, from = "203.0.113.7") =>
    api("POST", `/merchants/${merchant}/token`, undefined, { "x-forwarded-for": from });
  const rows = () => site.sql("SELECT * FROM token_reads WHERE key_id = $1", [id]);
  return { id: id as string, name, secret, api, read, rows };
}
const csv = (text: string) => parse(text, { columns: true }) as Record<string, string>[];
const browserOf = async (role: "admin" | "support") =>
  staffBrowser(site.url, (await site.addStaff(role)).token);

test("the steps after a leaked API key name who was exposed, while a second key reads without a failure", async () => {
  const [deleted, ...merchants] = await site.adoptMany(6);
  await site.api("PATCH", `/merchants/${merchants[0].id}`, { reference: "=first" });
  const [leaked, second] = await Promise.all([newKey(), newKey()]);
  let reading = true;
  const statuses = new Set<number>();
  const backend = (async () => {
    while (reading) for (const { id } of merchants) statuses.add((await second.read(id)).status);
  })();
  await leaked.read(merchants[4].id, "10.0.0.5");
  await expect.poll(leaked.rows).toHaveLength(1);
  const leakedAt = new Date().toISOString();
  await times(30, (n) => leaked.read([deleted, ...merchants][n % 3].id));
  await site.api("DELETE", `/merchants/${deleted.id}`);
  await expect.poll(leaked.rows).toHaveLength(4);

  const script = codeIn("docs/leaks.md", "An API key", "sh").replaceAll("npx gangway", `node ${BIN}`);
  const env = { ...site.env, ID: leaked.id, SINCE: leakedAt };
  const { code, stdout } = await launch("sh", ["-ec", `${script}\necho ---; cat exposed.csv`], site.dir, env)
    .exited;
  reading = false;
  await backend;

  expect(code).toBe(0);
  expect((await leaked.read(merchants[0].id)).status).toBe(401);
  expect(
    (
      await apiClient(site.url, /gw_[\w-]{43}/.exec(stdout)![0])(
        "POST",
        `/merchants/${merchants[0].id}/token`,
      )
    ).status,
  ).toBe(200);
  const exposed = csv(stdout.split("---\n")[1]);
  expect(exposed.map(({ address }) => address)).toEqual(Array(3).fill("203.0.113.7"));
  expect(exposed.find((row) => row.merchant_id === merchants[0].id)).toMatchObject({ reference: "'=first" });
  for (const row of exposed)
    expect([row.first_read_at >= leakedAt, row.last_read_at >= row.first_read_at]).toEqual([true, true]);
  expect(csv((await site.cli(["api-key", "reads", leaked.id])).stdout)).toHaveLength(4);
  expect((await site.cli(["api-key", "list", "--revoked"])).stdout).toContain(leaked.id);
  expect([...statuses]).toEqual([200]);
});

test("only a token that was served counts, a read waits for no write, and rows do not grow with reads", async () => {
  const [key, { id, name }, pending] = await Promise.all([newKey(), site.connect(), site.invite()]);
  const locker = await site.pool.connect();
  await locker.query("BEGIN; LOCK token_reads, failed_calls");
  const replies = await times(40, (n) => key.read(n % 2 ? id : pending.id));
  expect(new Set(replies.map(({ status }) => status))).toEqual(new Set([200, 409]));
  await locker.query("COMMIT");
  locker.release();
  await expect.poll(key.rows).toMatchObject([{ merchant_id: id }]);
  const later = new Date();
  await key.read(id);
  await expect
    .poll(async () => (await key.rows()).map((row) => [row.first_at < later, row.last_at >= later]))
    .toEqual([[true, true]]);

  expect((await (await browserOf("admin")).open(`/settings/api-keys/${key.id}`)).text).toContain(name);
  const page = (await (await browserOf("support")).open(`/merchants/${id}`)).text;
  expect(page).toContain(key.name);
  expect(page).not.toContain(`/settings/api-keys/${key.id}`);
  const metrics = await (
    await fetch(`${site.url}/api/v1/metrics`, { headers: { authorization: `Bearer ${site.key}` } })
  ).text();
  for (const [outcome, count] of [
    ["served", 21],
    ["not_connected", 20],
  ])
    expect(metrics).toMatch(
      new RegExp(`gangway_token_reads_total{key="${key.name}",outcome="${outcome}".*} ${count}\n`),
    );
});

test("a process that is stopped writes the reads that it still holds", async () => {
  const [key, { id }] = await Promise.all([newKey(), site.connect()]);
  const other = await site.serve(["start", "--no-worker"], { PORT: String(await freePort()) });
  await apiClient(other.url, key.secret)("POST", `/merchants/${id}/token`);
  await other.stop();
  expect(await key.rows()).toHaveLength(1);
});

test("pages and the file hold each merchant once, with all its addresses", async () => {
  const key = await newKey();
  await site.sql(
    `INSERT INTO token_reads SELECT $1, md5(n::text)::uuid, address, now(), now()
     FROM generate_series(1, 2500) n, unnest('{10.0.0.1,10.0.0.2}'::text[]) address`,
    [key.id],
  );
  const rows = csv((await site.cli(["api-key", "reads", key.id])).stdout);
  expect([rows.length, new Set(rows.map((row) => row.merchant_id + row.address)).size]).toEqual([5000, 5000]);
  const page = (await (await browserOf("admin")).open(`/settings/api-keys/${key.id}`)).text;
  expect(page).toContain(`?cursor=${rows[50].merchant_id}`);
});

test("a wrong ID or time is a clear error", async () => {
  expect(await site.cli(["api-key", "reads", "backend"])).toMatchObject({
    code: 1,
    stdout: "",
    stderr: expect.stringContaining("No API key"),
  });
  expect((await site.cli(["api-key", "reads", "x", "--since", "Tuesday"])).stderr).toContain("2027-01-03");
});

test("a key's failed calls are listed, found by request ID, and bounded in number", async () => {
  const key = await newKey("--scopes", "tokens,write");
  const calls = () => site.sql("SELECT * FROM failed_calls WHERE key_id = $1 ORDER BY id DESC", [key.id]);
  await times(150, (n) => key.read(`ref:gone-${n}`));
  await key.read("ref:%00<b>");
  await key.api("GET", "/merchants");
  await key.api("POST", "/merchants", {});
  await site.cli(["api-key", "revoke", key.id]);
  const requestId = (await key.read("ref:Shop%201")).headers.get("x-request-id");
  await expect
    .poll(async () => (await calls()).slice(0, 4))
    .toMatchObject([
      {
        route: "POST /api/v1/merchants/{id}/token",
        merchant: "ref:Shop 1",
        code: "unauthorized",
        request_id: requestId,
      },
      { route: "POST /api/v1/merchants", merchant: null, status: 400, code: "invalid_input" },
      { route: "GET /api/v1/merchants", code: "forbidden" },
      { merchant: "ref:\ufffd<b>", code: "not_found" },
    ]);
  await expect.poll(calls).toHaveLength(100);

  const admin = await browserOf("admin");
  const [hit] = JSON.parse((await admin.open(`/search?q=${requestId}`)).text);
  const page = (await admin.open(hit.href)).text;
  expect(page).toContain("ref:Shop 1");
  expect(page).not.toContain("ref:gone");
  expect((await (await browserOf("support")).open(`/search?q=${requestId}`)).text).toBe("[]");
});
