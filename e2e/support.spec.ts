import { mailReceiver, webhookReceiver } from "../test/support/receivers";
import { seedGrants } from "../test/support/seed-grants";
import {
  choose,
  consentAs,
  copyWith,
  expect,
  expectAccessible,
  fromMenu,
  heading,
  PHONE,
  test,
} from "./fixtures";

test("support finds a failed merchant by the reference, and the case closes on a retry", async ({
  site,
  newPage,
  signedIn,
}) => {
  await site.connect();
  const { name, link, account } = await site.invite();
  await site.simulator.setMerchantActive(account, false);
  const merchant = await newPage({ viewport: PHONE });
  for (let tries = 0; tries < 2; tries++) {
    await consentAs(merchant, link, account);
    await expect(heading(merchant)).toHaveText("Your Cybersource account is not active");
  }
  await expectAccessible(merchant);
  const reference = await merchant.getByRole("code").innerText();
  // A refused call is repeated once another merchant's has succeeded, and the repeat is what the case records.
  const call = (await site.callsFor(account)).at(-1)!;

  const support = await signedIn("support");
  await support.goto("/");
  await expect(heading(support)).toHaveText("Support");
  await expectAccessible(support);
  await support.getByRole("searchbox").fill(` ref ${reference.toLowerCase().replace("-", " ")} `);
  await support.waitForURL(/q=/);
  await expect(support.getByRole("row")).toHaveText([/^Case/, new RegExp(`${name}.*2 times`)]);
  await support.getByRole("link", { name }).click();
  await expect(support.getByText(/reactivate the account/)).toBeVisible();
  for (const q of [call.correlationId, call.clientCorrelationId])
    expect(await site.cases(`q=${q}`)).toMatchObject([{ merchantName: name }]);

  await choose(support, "Assignee", /\(you\)/);
  await expect(support.getByText("Case assigned.")).toBeVisible();
  await support.getByLabel("New note").fill("Rang the bank.");
  await support.getByRole("button", { name: "Add note" }).click();
  await expect(support.getByRole("paragraph").filter({ hasText: "Rang the bank." })).toBeVisible();
  expect(await copyWith(support, "Copy message for the merchant")).toContain(link);
  await fromMenu(support, "Mark the merchant as told");
  await expect(support.getByText("By staff")).toBeVisible();
  await expect(support.getByRole("button", { name: "Copy link" })).toBeVisible();
  await expect(support.getByText(call.correlationId)).toBeHidden();
  await support.getByText("Details").first().click();
  await expect(support.getByText(call.correlationId)).toBeVisible();
  await fromMenu(support, "Copy report for Cybersource");
  await expect(support.getByText("Copied.")).toBeVisible();
  const report = await support.evaluate(() => navigator.clipboard.readText());
  for (const fact of [
    "Environment: test",
    site.settings.clientId,
    "merchant_not_active",
    call.correlationId,
    call.clientCorrelationId,
  ])
    expect(report).toContain(fact);
  expect(report).not.toContain(site.settings.clientSecret);
  await expectAccessible(support);
  await fromMenu(support, "Resolve");
  await expect(support.getByText("Resolved by")).toBeVisible();
  await fromMenu(support, "Reopen");
  await expect(support.getByText("Resolved by")).toBeHidden();
  await support.goto("/support?status=mine");
  await support.getByRole("link", { name }).click();

  await site.simulator.setMerchantActive(account, true);
  await merchant.getByRole("link", { name: "Try again" }).click();
  await consentAs(merchant, merchant.url(), account);
  await expect(heading(merchant)).toHaveText("Your account is connected");
  await expect(support.getByText("This case closed itself")).toBeVisible();
  await expectAccessible(support);
});

test("client_not_active with 50 merchants makes one banner, case, mail and webhook, and clears by itself", async ({
  ownSite,
  signedIn,
}) => {
  const [smtp, hook] = [await mailReceiver(), await webhookReceiver()];
  const site = await ownSite({ ...smtp.env, WEBHOOK_ALLOW_PRIVATE: "true", CHECK_INTERVAL_SECONDS: "5" });
  const admin = await signedIn("admin", site);
  const merchants = await seedGrants(site, 50);
  await site.api("POST", "/webhooks", { url: hook.url });
  await admin.goto("/");
  await site.simulator.setPartnerActive(false);
  await Promise.all(merchants.map(({ id }) => site.token(id, { minTtlSeconds: 900, rejectedToken: "x" })));

  const banner = admin.getByRole("alert").filter({ hasText: "client_not_active" });
  await expect(banner).toContainText("Refreshes are slowed");
  await expectAccessible(admin);
  for (const path of ["/merchants", "/settings/api-keys", "/support"]) {
    await admin.goto(path);
    await expect(banner).toHaveCount(1);
  }
  await expect(admin.getByRole("row")).toHaveText([/^Case/, /Partner incident/]);
  await banner.getByRole("link").click();
  await expect(heading(admin)).toHaveText("Partner incident");
  await expectAccessible(admin);
  await expect.poll(() => [smtp.mails.length, hook.types()]).toEqual([1, ["partner.blocked"]]);

  await site.simulator.setPartnerActive(true);
  await expect(banner).toBeHidden({ timeout: 60_000 });
  await expect(admin.getByText("This case closed itself")).toBeVisible();
  await admin.goto("/overview");
  await admin.getByRole("link", { name: "Active 50" }).click();
  await expect(admin).toHaveURL(/status=active/);
  await expect
    .poll(() => [smtp.mails.length, hook.types()])
    .toEqual([2, ["partner.blocked", "partner.recovered"]]);
  expect(await site.cases("status=all")).toHaveLength(1);
  await Promise.all([smtp.close(), hook.down()]);
});
