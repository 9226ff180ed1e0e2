import { TOTP } from "otpauth";
import { identityProvider } from "../test/support/identity-provider";
import { freePort } from "../test/support/processes";
import { webhookReceiver } from "../test/support/receivers";
import { apiClient } from "../test/support/site";
import { ageSessions, PASSWORD, withSecondFactor } from "../test/support/staff";
import { confirm, copyWith, expect, expectAccessible, test } from "./fixtures";

test("an admin signs in again without losing the form, and then sees what the new key did", async ({
  site,
  newPage,
}) => {
  const admin = await withSecondFactor(site);
  const page = await newPage({ baseURL: site.url });
  await page
    .context()
    .addCookies([
      { name: "gangway_session", value: admin.browser.cookies.get("gangway_session")!, url: site.url },
    ]);
  await ageSessions(site, admin.email, "10 min");
  await page.goto("/settings/api-keys");
  await page.getByLabel("Name").fill("Payments service");
  await page.getByLabel("write").uncheck();
  await page.getByRole("button", { name: "Create key" }).click();
  const dialog = page.getByRole("dialog");
  await dialog.getByLabel("Your password").fill(PASSWORD);
  await dialog.getByLabel("Code").fill("000000");
  await page.keyboard.press("Enter");
  await expect(dialog.getByText("That code is wrong")).toBeVisible();
  await expectAccessible(page);
  await dialog
    .getByLabel("Code")
    .fill(new TOTP({ secret: admin.secret }).generate({ timestamp: Date.now() + 30_000 }));
  await dialog.getByRole("button", { name: "Sign in and continue" }).click();
  const api = apiClient(site.url, await copyWith(page, "Copy"));
  expect(await site.sql("SELECT scopes FROM api_keys WHERE name = 'Payments service'")).toEqual([
    { scopes: ["read", "tokens"] },
  ]);

  const { id, name } = await site.connect();
  await api("POST", `/merchants/${id}/token`);
  const requestId = (await api("POST", "/merchants/ref:4711/token")).headers.get("x-request-id")!;
  await expect
    .poll(() => site.sql("SELECT FROM failed_calls WHERE request_id = $1", [requestId]))
    .toHaveLength(1);
  await expect.poll(() => site.sql("SELECT FROM token_reads WHERE merchant_id = $1", [id])).toHaveLength(1);
  await page.keyboard.press("Control+k");
  await page.getByRole("dialog").getByRole("combobox").fill(requestId);
  await page.getByRole("option", { name: /404 not_found/ }).click();
  await expect(page.getByRole("row").last()).toContainText("ref:4711");
  await page.getByRole("link", { name: "Show all of this key" }).click();
  await expect(page.getByRole("link", { name })).toBeVisible();
  await expectAccessible(page);
  await page.getByRole("link", { name }).click();
  await page.getByRole("link", { name: "Payments service" }).click();
  await confirm(page, "Revoke", "Revoke key");
  await expect(page.getByText("Revoked", { exact: true })).toBeVisible();

  const colleague = await site.addStaff("support");
  await ageSessions(site, admin.email, "10 min");
  await page.goto("/settings/team");
  const row = page.getByRole("listitem").filter({ hasText: colleague.email });
  await row.getByText("Manage").click();
  await confirm(row, "Make admin", "Change role");
  await dialog.getByLabel("Your password").fill(PASSWORD);
  await dialog.getByLabel("Code").fill(admin.recoveryCodes[0]);
  await page.keyboard.press("Enter");
  await expect(row.getByText("Admin", { exact: true })).toBeVisible();
});

test("with single sign-on, the provider is asked afresh in another tab, and only its answer counts", async ({
  ownSite,
  newPage,
}) => {
  const [port, accounts] = [await freePort(), { lead: { email: "", email_verified: true, name: "Lead" } }];
  const provider = await identityProvider(`http://localhost:${port}`, accounts);
  const site = await ownSite({ ...provider.env, PORT: String(port), WEBHOOK_ALLOW_PRIVATE: "true" });
  const { email } = Object.assign(accounts.lead, { email: (await site.addStaff("admin")).email });
  const page = await newPage({ baseURL: site.url });
  await page.goto("/settings/webhooks");
  await page.getByRole("link", { name: "Continue with single sign-on" }).click();
  await page.getByLabel("Account").fill("lead");
  await page.getByRole("button", { name: "Log in" }).click();
  const hook = await webhookReceiver();
  await page.getByLabel("Endpoint URL").fill(hook.url);
  await ageSessions(site, email, "10 min");
  await provider.ageSessions(600);
  await page.getByRole("button", { name: "Add endpoint" }).click();
  const openTab = async () => {
    const tab = page.context().waitForEvent("page");
    await page.getByRole("link", { name: "Sign in with single sign-on" }).click();
    return tab;
  };

  // Somebody at the open browser takes max_age out of the address, and the provider lets them through.
  const tab = await openTab();
  await expect(tab.getByLabel("Account")).toBeVisible();
  const asked = new URL(provider.asked.at(-1)!);
  expect(asked.searchParams.get("max_age")).toBe("60");
  asked.searchParams.delete("max_age");
  await tab.goto(asked.href);
  await expect(tab.getByText("did not say when you signed in")).toBeVisible();
  await expectAccessible(tab);
  await tab.close();
  expect(await site.sql("SELECT FROM webhook_endpoints")).toEqual([]);

  const second = await openTab();
  await second.getByLabel("Account").fill("lead");
  await second.getByRole("button", { name: "Log in" }).click({ noWaitAfter: true });
  await expect(page.getByText("Copy the signing secret now")).toBeVisible();
  expect(await site.sql("SELECT url FROM webhook_endpoints")).toEqual([{ url: hook.url }]);

  hook.reply.status = 503;
  const { name } = await site.connect();
  await expect.poll(() => hook.requests.length).toBeGreaterThan(0);
  hook.reply.status = 200;
  const delivery = page.getByRole("listitem").filter({ has: page.getByRole("link", { name }) });
  await delivery.getByText("Attempts and body").click();
  await expect(delivery.getByRole("list", { name: "Attempts" })).toHaveText(/503.*200/);
  provider.close();
  await hook.down();
});
