import { expect, PHONE, test } from "./fixtures";

test("scattered losses show a banner that leads to the merchants, and a held check says so", async ({
  ownSite,
  signedIn,
}, { outputDir }) => {
  const site = await ownSite({ CYBERSOURCE_TIMEOUT_MS: "1000" }, ["start", "--no-worker"]);
  const [healthy, ...unlucky] = await site.adoptMany(6);
  for (const { id, account } of unlucky) {
    await site.simulator.addFault({ merchantId: account, kind: "gateway_error" });
    await site.check(id);
    await site.check(healthy.id);
    await expect.poll(async () => (await site.check(id)).condition.code).toBe("refresh_interrupted");
  }
  const page = await signedIn("admin", site);
  await page.goto("/overview");
  const banner = page.getByRole("status").filter({ hasText: "5 grants were lost in the last 15 minutes" });
  await banner.getByRole("link", { name: "See the merchants" }).click();
  await expect(page.getByRole("heading", { name: "Merchants", exact: true })).toBeVisible();
  await expect(page.getByRole("row").filter({ hasText: "refresh_interrupted" })).toHaveCount(5);
  await page.screenshot({ path: `${outputDir}/losses.png` });

  // As if replies had been going missing for an hour.
  const run = { count: 18, firstAt: Date.now() - 3_600_000, lastAt: Date.now() };
  await site.sql(
    "INSERT INTO incidents (id, open, code, streak, next_probe_at, risk_run) VALUES (gen_random_uuid(), true, 'replies_missing', '{}', now(), $1)",
    [run],
  );
  await site.server.printed(/"asker":"scout".*call held/);
  await page.setViewportSize(PHONE);
  await page.goto(`/merchants/${healthy.id}`);
  await page.getByRole("button", { name: "More" }).click();
  await page.getByRole("menuitem", { name: "Check now" }).click();
  await expect(page.getByText(/Not checked: Gangway is holding calls/)).toBeVisible();
  await page.screenshot({ path: `${outputDir}/held.png` });
});
