// Everyday work with the keyboard alone, on a desktop and at 360 px.
import { readFile } from "node:fs/promises";
import type { Locator, Page } from "@playwright/test";
import { unique } from "../test/support/site";
import { mailReceiver } from "../test/support/receivers";
import { choose, expect, expectAccessibleAsItIs, heading, PHONE, SCREENS, test } from "./fixtures";

async function tabTo(target: Locator) {
  await expect(target).toBeVisible();
  for (let tabs = 0; tabs < 80 && !(await target.evaluate((it) => it === document.activeElement)); tabs++)
    await target.page().keyboard.press("Tab");
  await expect(target).toBeFocused();
}

async function press(target: Locator, key = "Enter") {
  await tabTo(target);
  await target.page().keyboard.press(key);
}

async function find(page: Page, text: string) {
  const input = page.getByRole("combobox", { name: "Find anything" });
  // The shortcut works once the page's scripts have started.
  await expect(async () => {
    await page.keyboard.press("ControlOrMeta+k");
    await expect(input).toBeFocused({ timeout: 1000 });
  }).toPass();
  await page.keyboard.type(text);
}

for (const [screen, colorScheme, size] of SCREENS) {
  test(`on ${screen}, a merchant is found by its merchant ID from any page`, async ({ site, signedIn }) => {
    const { name, account } = await site.connect();
    for (let n = 0; n < 7; n++) await site.invite({ cybersourceMerchantId: `${account}_${n}` });
    const page = await signedIn("admin");
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize(size);
    await page.goto("/settings/team");
    await find(page, account.toUpperCase());
    await expect(page.getByRole("option").first()).toContainText(name);
    await expectAccessibleAsItIs(page);
    await page.keyboard.press("ArrowDown");
    await page.keyboard.press("ArrowUp");
    await page.keyboard.press("Enter");
    await expect(heading(page)).toHaveText(name);
    await press(page.getByRole("button", { name: "Test call" }));
    await expect(page.getByRole("status").getByText("Cybersource accepted the token")).toBeVisible();
    await find(page, "webh");
    await page.keyboard.press("Enter");
    await expect(page).toHaveURL(/settings\/webhooks/);
  });

  test(`on ${screen}, a support reference leads to the case and its new link`, async ({
    ownSite,
    signedIn,
    newPage,
  }) => {
    const smtp = await mailReceiver();
    const site = await ownSite(smtp.env);
    const { name, link } = await site.invite({ email: "owner@shop.example" });
    await site.sql("UPDATE invitations SET expires_at = now()");
    const merchant = await newPage();
    await merchant.goto(link);
    const page = await signedIn("support", site);
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize(size);
    await page.goto("/overview");
    await find(page, await merchant.getByRole("code").innerText());
    await expect(page.getByRole("option").first()).toContainText("Link expired");
    await page.keyboard.press("Enter");
    await expect(heading(page)).toHaveText(name);
    await expect(page.locator("main .bg-accent")).toHaveText(["Send a new link"]);
    await expectAccessibleAsItIs(page);
    await press(page.getByRole("button", { name: "Send a new link" }));
    await expect.poll(() => smtp.to("owner@shop.example")).toHaveLength(1);
    await page.goto(`/merchants/${(await site.cases("status=all"))[0].merchantId}`);
    await expect(page.getByText("Link mailed")).toBeVisible();
    await page.goto("/merchants");
    await expect(page.getByText("Not opened")).toBeVisible();
    await smtp.close();
  });

  test(`on ${screen}, the list is sorted, filtered and exported`, async ({ site, signedIn }) => {
    const batch = unique("batch");
    for (const name of ["Éclair", "banana", "Cherry", "apple"])
      await site.connect({ name, email: `${batch}@shop.example` });
    await site.invite({ name: "Brioche", email: `${batch}@shop.example` });
    const page = await signedIn("admin");
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize(size);
    await page.goto("/merchants");
    await expect(page.getByLabel("Sort")).toBeAttached();
    await page.keyboard.press("/");
    await page.keyboard.type(batch);
    const names = page.getByRole("cell").getByRole("link");
    await expect(names).toHaveText(["Brioche", "apple", "Cherry", "banana", "Éclair"]);
    expect((await names.first().boundingBox())!.y).toBeLessThan(size.height * 0.45);
    if (size === PHONE) await press(page.getByRole("button", { name: "Filters" }));
    await press(page.getByLabel("Never used"), "Space");
    await expect(names).toHaveCount(4);
    if (size === PHONE) {
      await press(page.getByRole("combobox", { name: "Sort" }));
      await expect(page.getByRole("option", { name: "Newest first" })).toBeFocused();
      await page.keyboard.type("Name");
      await page.keyboard.press("Enter");
    } else await press(page.getByRole("link", { name: "Merchant", exact: true }));
    await expect(names).toHaveText(["apple", "banana", "Cherry", "Éclair"]);
    await tabTo(
      page
        .getByText(/\d scopes/)
        .first()
        .locator(".."),
    );
    await expect(page.getByRole("tooltip")).toContainText("transactions");
    await expectAccessibleAsItIs(page);
    const download = page.waitForEvent("download");
    await press(page.getByRole("link", { name: "Export" }));
    const file = await readFile(await (await download).path(), "utf8");
    expect(file.match(/apple|banana|Brioche|Cherry|Éclair/g)).toEqual([
      "apple",
      "banana",
      "Cherry",
      "Éclair",
    ]);
  });
}

test("a refused grant shows no expiry, and its cases are assigned and resolved together", async ({
  site,
  signedIn,
}) => {
  const batch = unique("batch");
  const merchants = [
    await site.connect({ name: `${batch} one` }),
    await site.connect({ name: `${batch} two` }),
  ];
  for (const { id, account } of merchants) {
    await site.simulator.setMerchantActive(account, false);
    await site.check(id);
  }
  await site.sql("UPDATE merchants SET status = 'reauthorization_required' WHERE id = $1", [merchants[0].id]);
  const page = await signedIn("support");
  await page.goto(`/merchants?q=${batch}&sort=name`);
  await expect(page.getByRole("row")).toHaveText([
    /^Merchant/,
    /Not served.*Refused/,
    /Not served.*in 12 months/,
  ]);
  await page.goto(`/support?q=${batch}`);
  await page.getByLabel("Select this page").check();
  await choose(page, "Assign the selected cases", /\(you\)/);
  await expect(page.getByText("2 cases assigned.")).toBeVisible();
  await page.getByLabel("Select this page").check();
  await page.getByRole("button", { name: "Resolve selected" }).click();
  await expect
    .poll(() => site.cases(`q=${batch}&status=resolved`))
    .toMatchObject(Array(2).fill({ assignee: { name: expect.stringMatching(/^support/) } }));
});
