import { expect, test } from "vitest";
import { freePort, launch, ROOT } from "./support/processes";
import { apiClient } from "./support/site";
import { times, useSite } from "./support/use-site";

const site = useSite();

test("a revoked key stops at once on every instance", async () => {
  const other = await site.serve(["start", "--no-worker"], { PORT: String(await freePort()) });
  const key = await site.createKey();
  const { id } = await site.connect();
  const both = () =>
    Promise.all(
      [site.url, other.url].map(
        async (url) => (await apiClient(url, key)("POST", `/merchants/${id}/token`)).status,
      ),
    );
  expect(await both()).toEqual([200, 200]);
  await expect
    .poll(() => site.sql("SELECT FROM api_keys WHERE hint = $1 AND last_used_at IS NULL", [key.slice(-4)]))
    .toEqual([]);
  const listed = (await site.cli(["api-key", "list"])).stdout
    .split("\n")
    .find((line) => line.includes(`…${key.slice(-4)}`))!;
  expect(listed).toContain("last used");
  await site.cli(["api-key", "revoke", listed.split("\t")[0]]);
  expect(await both()).toEqual([401, 401]);
});

test("the migrations give exactly the Prisma schema", async () => {
  const diff = launch(process.execPath, ["scripts/schema-diff.js", site.env.DATABASE_URL!], ROOT, {});
  expect((await diff.exited).stdout.trim()).toBe("-- This is an empty migration.");
});

test("pages carry a nonce-based policy, new for each response", async () => {
  const [first, second] = await times(2, () => fetch(`${site.url}/sign-in`));
  const nonce = /script-src 'nonce-([^']+)' 'strict-dynamic';/.exec(
    first.headers.get("content-security-policy")!,
  )![1];
  const scripts = (await first.text()).match(/<script[^>]*>/g)!;
  expect(scripts.filter((tag) => !tag.includes(nonce))).toEqual([]);
  expect(second.headers.get("content-security-policy")).not.toContain(nonce);
});
