// What the partner's backend can do beyond reading a token.
import { describe, expect, test } from "vitest";
import { apiClient, unique } from "@/test/support/site";
import { times } from "@/test/support/use-site";
import { useSite } from "@/test/support/in-process";
import { backendSteps } from "@/test/support/backend-steps";

const site = useSite({ TRUSTED_PROXIES: "1" });

const { create, listAll } = backendSteps(site);

test.each(["4711", "a/b c+d%?#é"])("ref:%s goes wherever an id goes", async (reference) => {
  const { id } = await site.connect({ reference });
  const ref = `ref:${encodeURIComponent(reference)}`;
  expect((await site.merchant(ref)).id).toBe(id);
  expect((await site.token(ref)).body.accessToken).toBe((await site.token(id)).body.accessToken);
  expect((await site.token(ref, { minTtlSeconds: 60 })).status).toBe(200);
  expect((await site.check(ref)).id).toBe(id);
  expect(await site.events(ref)).not.toEqual([]);
  expect((await site.api("DELETE", `/merchants/${ref}`)).status).toBe(204);
  for (const gone of [ref, "ref:", "ref:%00"]) expect((await site.token(gone)).status).toBe(404);
});

test("lists sort as people read, filter, and page through every order", async () => {
  const metadata = { batch: unique("batch") };
  const ids: Record<string, string> = {};
  for (const name of ["Éclair", "banana", "Zebra"]) ids[name] = (await site.connect({ name, metadata })).id;
  for (const name of ["Cherry", "apple"]) await create({ name, metadata });
  await site.sql(
    "UPDATE connections SET refresh_expires_at = now() + interval '9 days' WHERE merchant_id = $1",
    [ids.banana],
  );
  const names = async (query: string) =>
    (await listAll(`metadata[batch]=${metadata.batch}&${query}`)).map(({ name }) => name).join(" ");
  expect(await names("sort=name")).toBe("apple banana Cherry Éclair Zebra");
  expect(await names("sort=-name")).toBe("Zebra Éclair Cherry banana apple");
  expect(await names("sort=createdAt")).toBe("Éclair banana Zebra Cherry apple");
  expect(await names("sort=-connectedAt")).toBe("Zebra banana Éclair apple Cherry");
  expect(await names("sort=refreshTokenExpiresAt")).toBe("banana Éclair Zebra apple Cherry");
  expect(await names("expiring=true")).toBe("banana");
  expect(await names("scope=transactions")).toBe("Zebra banana Éclair");
  expect(await names("scope=unheard_of")).toBe("");
  await site.token(ids.Zebra);
  await expect.poll(() => names("unused=true")).toBe("banana Éclair");
  expect((await site.api("GET", `/merchants?sort=name&cursor=${ids.Zebra}`)).status).toBe(400);
});

describe("an idempotency key", () => {
  const once = (key: string, route: string, body: object = {}, api = site.api) =>
    api("POST", route, body, { "idempotency-key": key });

  test("gives retries that arrive at once the same link, which is stored sealed", async () => {
    const { id } = await create({ name: "Shop" });
    const replies = await times(12, () => once(id, `/merchants/${id}/invitations`));
    expect(replies.map(({ body }) => body)).toEqual(Array(12).fill(replies[0].body));
    expect(replies.filter(({ headers }) => headers.has("idempotent-replayed"))).toHaveLength(11);
    expect((await fetch(replies[0].body.url)).status).toBe(200);
    expect(await site.dump()).not.toContain(replies[0].body.url.split("/").at(-1));
  });

  test("is refused for another request, free again after an error, and each API key's own", async () => {
    const key = unique("key");
    expect((await once(key, "/merchants", { name: "" })).status).toBe(400);
    const { body } = await once(key, "/merchants", { name: "One" });
    expect((await once(key, "/merchants", { name: "Two" })).body.error.code).toBe("idempotency_key_reused");
    const other = await once(key, "/merchants", { name: "One" }, apiClient(site.url, await site.createKey()));
    expect(other.status).toBe(201);
    expect(other.body.id).not.toBe(body.id);
  });
});

describe("the event feed", () => {
  async function poller() {
    const seen: { id: string; type: string; data: { merchant: { id: string } } }[] = [];
    let cursor = "0";
    async function poll() {
      for (let more = true; more;) {
        const { body } = await site.api("GET", `/events?limit=7&cursor=${cursor}`);
        seen.push(...body.data);
        [cursor, more] = [body.nextCursor, body.hasMore];
      }
      return seen;
    }
    (await poll()).length = 0;
    return poll;
  }

  test("shows each of two pollers 200 simultaneous connections exactly once", async () => {
    const accounts = Array.from({ length: 200 }, () => unique("acct"));
    const grants = await site.simulator.issueGrants(accounts);
    const ids = await times(200, async (index) => (await create({ name: accounts[index] })).id);
    const polls = [await poller(), await poller()];
    let connecting = true;
    const polling = polls.map(async (poll) => {
      await expect.poll(() => poll().then(() => connecting), { interval: 50, timeout: 150_000 }).toBe(false);
      return poll();
    });
    // On a busy machine some are told to ask again while their turn is still to come.
    const adopt = (index: number) =>
      site.api("PUT", `/merchants/${ids[index]}/connection`, { refreshToken: grants[index].refreshToken });
    await times(200, (index) =>
      expect.poll(() => adopt(index), { interval: 3000, timeout: 150_000 }).toMatchObject({ status: 200 }),
    );
    connecting = false;
    for (const seen of await Promise.all(polling))
      expect(seen.map(({ type, data }) => `${type} ${data.merchant.id}`).sort()).toEqual(
        ids.map((id) => `merchant.connected ${id}`).sort(),
      );
  });

  test("misses no event that was written first and committed last", async () => {
    const poll = await poller();
    const slow = await site.pool.connect();
    await slow.query("BEGIN");
    await slow.query(`INSERT INTO feed_events (id, body) VALUES (gen_random_uuid(), '{"type":"slow"}')`);
    await site.connect();
    expect(await poll()).toMatchObject([{ type: "merchant.connected" }]);
    await slow.query("COMMIT");
    slow.release();
    expect(await poll()).toMatchObject([{ type: "merchant.connected" }, { type: "slow" }]);
  });
});

test("a test call reports Cybersource's answer and keeps nothing of it", async () => {
  const { id, account } = await site.connect();
  const tryIt = async () => (await site.api("POST", `/merchants/${id}/test`)).body;
  expect(await tryIt()).toMatchObject({ ok: true, httpStatus: 201, code: null });
  expect((await site.dump()) + site.logs()).not.toContain("shopper@simulator.example");
  await site.simulator.revoke(account);
  expect(await tryIt()).toMatchObject({
    ok: false,
    httpStatus: 401,
    message: expect.stringMatching(/revoked/),
  });
});
