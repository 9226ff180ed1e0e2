import { apiClient } from "../test/support/site";
import { webhookReceiver } from "../test/support/receivers";
import {
  choose,
  confirm,
  consentAs,
  copyWith,
  expect,
  expectAccessible,
  fromMenu,
  heading,
  test,
} from "./fixtures";

test("the list has tabs with counts, search, a condition filter and pages", async ({ ownSite, signedIn }) => {
  const site = await ownSite({}, ["start", "--no-worker"]);
  const page = await signedIn("admin", site);
  await page.goto("/merchants");
  await expect(page.getByText("No merchants yet")).toBeVisible();
  await expect(page.getByText("No worker is running.")).toBeVisible();
  const [blocked, stale] = await site.adoptMany(27);
  await site.simulator.setMerchantActive(blocked.account, false);
  await site.check(blocked.id);
  await site.sql("UPDATE connections SET last_good_at = now() - interval '49 hours' WHERE merchant_id = $1", [
    stale.id,
  ]);

  const rows = page.getByRole("row").filter({ has: page.getByRole("cell") });
  await expect(page.getByRole("link", { name: "Active 26" })).toBeVisible();
  await expect(rows).toHaveCount(25);
  await expectAccessible(page);
  await page.getByRole("link", { name: "Next" }).click();
  await expect(rows).toHaveCount(2);
  await choose(page, "Condition", "merchant_not_active");
  await expect(rows).toHaveText([new RegExp(`${blocked.account}.*Blocked.*merchant_not_active`)]);
  await page.getByRole("searchbox").fill("nobody by this name");
  await expect(page.getByText("No merchants match")).toBeVisible();
  await page.getByRole("link", { name: "1 connection has" }).click();
  await rows.getByRole("link", { name: stale.account }).click();
  await expect(page.getByText("No successful check in 48 hours.")).toBeVisible();
  await fromMenu(page, "Check now");
  await expect(page.getByText("No successful check in 48 hours.")).toBeHidden();
});

test("a merchant is edited, disconnected, reconnected and deleted", async ({ site, signedIn, newPage }) => {
  const { id, account } = await site.connect();
  const page = await signedIn("admin");
  await page.goto(`/merchants/${id}/edit`);
  await page.getByLabel("Name").fill("<i>Renamed</i> & Sons");
  await page.getByLabel("Email").fill("not an address");
  await page.getByRole("button", { name: "Save" }).click();
  await expect(page.getByLabel("Email")).toHaveAccessibleDescription(/Enter one email address/);
  await page.getByLabel("Email").clear();
  await page.getByRole("button", { name: "Save" }).click();
  await expect(heading(page)).toHaveText("<i>Renamed</i> & Sons");

  await fromMenu(page, "Disconnect", "Disconnect");
  await expect(page.getByText("There is no open link.")).toBeVisible();
  await page.getByRole("button", { name: "Make a new link" }).click();
  await expect(page.getByText("Mail is not set up")).toBeVisible();
  await fromMenu(page, "Withdraw the link", "Withdraw link");
  await page.getByRole("button", { name: "Make a new link" }).click();
  await consentAs(await newPage(), await copyWith(page, "Copy link"), account);
  await expect(page.getByText("Active", { exact: true })).toBeVisible();
  await fromMenu(page, "Delete", "Delete merchant");
  await expect(heading(page)).toHaveText("Merchants");
  expect((await site.token(id)).status).toBe(404);
});

test("branding has a preview, reaches the invitation, and flags a missing scope", async ({
  ownSite,
  signedIn,
  newPage,
}) => {
  const site = await ownSite();
  const page = await signedIn("admin", site);
  await page.goto("/settings");
  await page.getByLabel("Company name").fill("Tidewater");
  await page.getByLabel("Support contact").fill("help@tidewater.example");
  await page.getByLabel("Colour").fill("#ffd400");
  await page.getByLabel("payouts").check();
  await expect(page.frameLocator("iframe").getByText("Send payouts")).toBeVisible();
  await page.getByLabel("Logo", { exact: true }).setInputFiles({
    name: "logo.png",
    mimeType: "image/png",
    buffer: await page.getByRole("banner").locator("img").screenshot(),
  });
  await page.getByRole("button", { name: "Save" }).click();
  await expect(page.getByText("Saved.")).toBeVisible();
  await expect(page.frameLocator("iframe").locator("img")).toBeVisible();
  await expectAccessible(page);

  const { id, link, account } = await site.invite();
  const merchant = await newPage();
  await merchant.goto(link);
  await expect(merchant.getByRole("button")).toHaveCSS("background-color", "rgb(255, 212, 0)");
  await expect(merchant.getByRole("link", { name: "help@tidewater.example" })).toBeVisible();
  await expectAccessible(merchant);
  await consentAs(merchant, link, account);
  await page.goto(`/merchants/${id}`);
  await expect(page.getByText("A permission is missing: payouts")).toBeVisible();

  expect(await site.cases("code=scope_missing")).toHaveLength(1);
  await page.goto("/settings");
  await page.getByLabel("payouts").uncheck();
  await page.getByRole("button", { name: "Save" }).click();
  await expect.poll(() => site.cases("code=scope_missing")).toEqual([]);
});

test("an API key is shown once, shows its use, and is revoked", async ({ ownSite, signedIn }) => {
  const site = await ownSite();
  const page = await signedIn("admin", site);
  await page.goto("/settings/api-keys");
  await page.getByLabel("Name").fill("Reporting");
  await page.getByRole("checkbox", { name: "write" }).uncheck();
  await page.getByRole("button", { name: "Create key" }).click();
  const key = await copyWith(page, "Copy");
  await expectAccessible(page);
  const api = apiClient(site.url, key);
  expect([
    (await api("GET", "/merchants")).status,
    (await api("POST", "/merchants", { name: "x" })).status,
  ]).toEqual([200, 403]);
  await expect
    .poll(() => site.sql("SELECT FROM api_keys WHERE name = 'Reporting' AND last_used_at IS NOT NULL"))
    .toHaveLength(1);
  await page.reload();
  expect(await page.content()).not.toContain(key);
  const row = page.getByRole("listitem").filter({ hasText: "Reporting" });
  await expect(row).toContainText("Last used");
  await confirm(row, "Revoke", "Revoke key");
  await expect(row).toBeHidden();
  expect((await api("GET", "/merchants")).status).toBe(401);
});

test("a webhook endpoint gets a test event, and a delivery is sent again", async ({ site, signedIn }) => {
  const [hook, page] = [await webhookReceiver(), await signedIn("admin")];
  await page.goto("/settings/webhooks");
  await page.getByLabel("Endpoint URL").fill(hook.url);
  await page.getByRole("button", { name: "Add endpoint" }).click();
  await page.getByRole("button", { name: "Send test event" }).click();
  const delivery = page.getByRole("listitem").filter({ hasText: "webhook.test" });
  await expect(delivery).toContainText("Delivered");
  await expectAccessible(page);
  await delivery.getByRole("button", { name: "Resend" }).click();
  await expect.poll(() => hook.types("webhook.test")).toHaveLength(2);
  await fromMenu(page, "Remove", "Remove endpoint");
  await expect.poll(async () => (await site.api("GET", "/webhooks")).body.data).toEqual([]);
  await hook.down();
});

test("a message that arrives just as the last one is due to leave is still shown", async ({ signedIn }) => {
  const page = await signedIn("admin");
  await page.goto("/merchants/new");
  // A select is drawn once the page's scripts run.
  await expect(page.getByRole("combobox").first()).toBeVisible();
  await page.evaluate(async () => {
    const say = (text: string) => dispatchEvent(new CustomEvent("toast", { detail: { text, tone: "good" } }));
    const leave = await new Promise<() => void>((resolve) => {
      const real = setTimeout;
      const spy = (run: () => void, ms: number) => (ms === 5000 && resolve(run), real(run, ms));
      Object.assign(window, { setTimeout: spy });
      say("First.");
    });
    // In one turn, as on a page that is too busy to draw in between.
    say("Second.");
    leave();
  });
  await expect(page.getByText("Second.")).toBeVisible();
});
