import type { Page } from "@playwright/test";
import { conditionInfo, PROVIDER_CODES } from "../lib/domain/conditions";
import { consentAs, expect, expectAccessible, goToConsent, heading, test } from "./fixtures";

const CONNECTED = "Your account is connected";

/** The screen of this code alone, with a reference for support. */
async function expectFailure(page: Page, code: string) {
  await expect(heading(page)).toHaveText(conditionInfo(code).merchant.title.replace("{partner}", "Acme Pay"));
  await expect(page.getByRole("code")).toHaveText(/^\w{4}-\w{4}$/);
}

test("two tabs both connect, and the used link then says so", async ({ site, newPage }) => {
  const { link, account } = await site.invite();
  const first = await newPage();
  await first.goto(link);
  await expect(first.getByText(/Account Owner or Account Administrator must sign in/)).toBeVisible();
  await expectAccessible(first);
  const tabs = [first, await first.context().newPage()];
  for (const tab of tabs) await goToConsent(tab, link, account);
  await expectAccessible(first);
  for (const tab of tabs) {
    await tab.getByRole("button", { name: "Allow", exact: true }).click();
    await expect(heading(tab)).toHaveText(CONNECTED);
  }
  await expectAccessible(first);
  await first.goto(link);
  await expect(heading(first)).toHaveText("You are connected");
  await expectAccessible(first);
});

test("after declining, the merchant tries again with the same link", async ({ site, newPage }) => {
  const { id, link, account } = await site.invite();
  const page = await newPage();
  await consentAs(page, link, account, "Deny");
  await expectFailure(page, "declined");
  await expectAccessible(page);
  expect(await site.merchant(id)).toMatchObject({ status: "pending", step: "declined" });
  await page.getByRole("link", { name: "Try again" }).click();
  await consentAs(page, page.url(), account);
  await expect(heading(page)).toHaveText(CONNECTED);
});

test("withdrawn, expired and unknown links each say what to do", async ({ site, newPage }) => {
  const { id, link } = await site.invite();
  const { url } = (await site.api("POST", `/merchants/${id}/invitations`)).body;
  await site.sql("UPDATE invitations SET expires_at = now() WHERE merchant_id = $1", [id]);
  const page = await newPage();
  for (const [address, code] of [
    [link, "link_withdrawn"],
    [url, "link_expired"],
  ]) {
    await page.goto(address);
    await expectFailure(page, code);
    await expectAccessible(page);
  }
  await page.goto(link.slice(0, -5));
  await expect(heading(page)).toHaveText("We do not recognise this link");
  await expectAccessible(page);
});

test("a return in another browser says how to start again", async ({ site, newPage }) => {
  const { link, account } = await site.invite();
  const page = await newPage();
  await page.goto((await site.consent(link, account)).callback);
  await expectFailure(page, "other_browser");
  await expectAccessible(page);
});

for (const code of PROVIDER_CODES) {
  test(`${code} has its screen, by redirect and from the token call`, async ({ site, newPage }) => {
    const { id, link, account } = await site.invite();
    const page = await newPage();
    await goToConsent(page, link, account);
    await page.goto(await site.simulator.consent(page.url(), { merchantId: account, error: code }));
    await expectFailure(page, code);
    // These screens differ in their words alone, so one stands for all.
    if (code === "access_denied") await expectAccessible(page);

    await site.simulator.addFault({ merchantId: account, kind: "error", code, shape: "nested" });
    await consentAs(page, link, account);
    if (code === "server_error") {
      await expect(heading(page)).toHaveText("Finishing your connection");
      await site.sql("UPDATE attempts SET code_expires_at = now() WHERE merchant_id = $1", [id]);
    }
    await expectFailure(page, code);
    expect(await site.events(id)).toContainEqual(
      expect.objectContaining({
        code,
        httpStatus: 500,
        clientCorrelationId: expect.any(String),
        correlationId: expect.any(String),
      }),
    );
    // A good exchange ends any incident, so that the next test starts clean.
    await site.connect();
  });
}

test("an unreachable Cybersource shows finishing, and then the result", async ({ site, newPage }) => {
  const page = await newPage();
  const [lucky, unlucky] = [await site.invite(), await site.invite()];
  for (const { id, link, account } of [lucky, unlucky]) {
    await site.simulator.addFault({ merchantId: account, kind: "reset" });
    await consentAs(page, link, account);
    await expect(heading(page)).toHaveText("Finishing your connection");
    if (id === lucky.id) {
      // The page reloads itself, which would interrupt axe, so a copy is checked without that header.
      const still = await page.context().newPage();
      await still.route(page.url(), async (route) =>
        route.fulfill({ contentType: "text/html", body: await (await route.fetch()).text() }),
      );
      await still.goto(page.url());
      await expectAccessible(still);
      await site.simulator.clearFaults();
      await expect(heading(page)).toHaveText(CONNECTED, { timeout: 60_000 });
    }
  }
  await site.sql("UPDATE attempts SET code_expires_at = now() WHERE merchant_id = $1", [unlucky.id]);
  await expectFailure(page, "cybersource_unreachable");
  await expectAccessible(page);
});

test("another account is refused, and staff see both IDs", async ({ site, newPage, signedIn }) => {
  const [page, staff, owner] = [await newPage(), await signedIn("support"), await site.connect()];
  const { id, link } = await site.invite({ cybersourceMerchantId: "expected_account" });
  await consentAs(page, link, "other_account");
  await expectFailure(page, "merchant_id_mismatch");
  await expectAccessible(page);
  await staff.goto(`/merchants/${id}`);
  for (const account of ["expected_account", "other_account"])
    await expect(staff.getByText(account).first()).toBeVisible();
  await consentAs(page, (await site.invite()).link, owner.account);
  await expectFailure(page, "merchant_id_taken");
  await expectAccessible(page);
});

test("pages follow the browser's language, unless the merchant has one", async ({ site, newPage }) => {
  const page = await newPage({ locale: "es-MX" });
  for (const [locale, lang, button] of [
    [null, "es", /Continuar/],
    ["fr", "fr", /Continuer/],
    ["pt", "pt", /Continuar/],
  ] as const) {
    await page.goto((await site.invite({ locale })).link);
    await expect(page.locator("html")).toHaveAttribute("lang", lang);
    await expect(page.getByRole("button")).toHaveText(button);
  }
});

test("a connected merchant comes back, sees the permissions and disconnects", async ({ site, newPage }) => {
  const { id, link, account } = await site.invite();
  const page = await newPage();
  await consentAs(page, link, account);
  await page.getByRole("link", { name: "See or end this connection" }).click();
  await expect(page.getByText("Read your reports")).toBeVisible();
  await expectAccessible(page);
  await page.getByRole("checkbox").check();
  await page.getByRole("button", { name: "Disconnect" }).click();
  await expect(heading(page)).toHaveText("Your account is disconnected");
  await expectAccessible(page);
  expect((await site.token(id)).body.error.code).toBe("disconnected");
});
