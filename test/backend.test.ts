// What the partner's backend can do beyond reading a token.
import { expect, test } from "vitest";
import { staffBrowser } from "./support/actions";
import { apiClient, unique } from "./support/site";
import { useSite } from "./support/use-site";
import { backendSteps } from "./support/backend-steps";

const site = useSite({ TRUSTED_PROXIES: "1" });

const { create, listAll } = backendSteps(site);

test("metadata is merged, filtered by, limited, and edited on the merchant's page", async () => {
  const plan = unique("plan");
  const { id } = await create({ name: "Shop", metadata: { plan, region: "eu" } });
  const change = (metadata: unknown) => site.api("PATCH", `/merchants/${id}`, { metadata });
  expect((await change({ region: null, tier: "2" })).body.metadata).toEqual({ plan, tier: "2" });
  expect(await listAll(`metadata[plan]=${plan}`)).toMatchObject([{ id }]);
  expect(await listAll(`metadata[plan]=${plan}&metadata[tier]=3`)).toEqual([]);
  for (const wrong of [{ a: "x".repeat(501) }, { a: { b: "c" } }, { a: "\0" }])
    expect((await change(wrong)).status).toBe(400);
  const admin = staffBrowser(site.url, (await site.addStaff("admin")).token);
  await admin.act("setMetadataAction", { id, key: " owner ", value: "Mia" });
  await admin.act("setMetadataAction", { id, key: "tier" });
  expect((await site.merchant(id)).metadata).toEqual({ plan, owner: "Mia" });
  expect((await admin.open(`/merchants/${id}`)).text).toContain(plan);
});

test("an API key works only from its address ranges and until it expires", async () => {
  const { id } = await site.connect();
  const name = unique("key");
  const { stdout } = await site.cli([
    "api-key",
    "create",
    "--name",
    name,
    "--expires",
    "2099-01-01",
    "--allow-from",
    "203.0.113.0/24, 2001:db8::/32",
  ]);
  const from = async (address: string) => {
    const [api, headers] = [apiClient(site.url, stdout.trim()), { "x-forwarded-for": address }];
    const replies = [
      await api("POST", `/merchants/${id}/token`, undefined, headers),
      await api("GET", "/merchants", undefined, headers),
    ];
    return replies.map(({ status }) => status);
  };
  expect(await from("203.0.113.9")).toEqual([200, 200]);
  expect(await from("2001:db8::1")).toEqual([200, 200]);
  expect(await from("198.51.100.1")).toEqual([403, 403]);
  await site.sql("UPDATE api_keys SET expires_at = now() WHERE name = $1", [name]);
  expect(await from("203.0.113.9")).toEqual([401, 401]);
});
