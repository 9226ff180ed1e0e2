import { readFileSync } from "node:fs";
import { test as base, expect, type BrowserContextOptions, type Locator, type Page } from "@playwright/test";
import type Axe from "axe-core";
import type { Env } from "../test/support/processes";
import { startSite, type Site } from "../test/support/site";

export { expect };

export const PHONE = { width: 360, height: 740 };
const DESKTOP = { width: 1360, height: 860 };

interface Fixtures {
  /** A browser of its own. The test fails if a page in it throws or breaks the content security policy. */
  newPage: (options?: BrowserContextOptions) => Promise<Page>;
  signedIn: (role: "admin" | "support", on?: Site) => Promise<Page>;
  /** An installation for this test alone. */
  ownSite: (env?: Env, args?: string[]) => Promise<Site>;
}

export const test = base.extend<Fixtures, { site: Site }>({
  site: [
    async ({}, provide) => {
      const site = await startSite({ WEBHOOK_ALLOW_PRIVATE: "true" });
      await provide(site);
      await site.close();
    },
    { scope: "worker", timeout: 120_000 },
  ],
  ownSite: async ({}, provide) => {
    const sites: Site[] = [];
    await provide(async (env, args) => sites[sites.push(await startSite(env, args)) - 1]);
    for (const site of sites) await site.close();
  },
  newPage: async ({ browser }, provide) => {
    const pages: Page[] = [];
    const faults: string[] = [];
    await provide(async (options) => {
      const context = await browser.newContext({
        viewport: DESKTOP,
        permissions: ["clipboard-read", "clipboard-write"],
        ...options,
      });
      context.on("weberror", (error) => faults.push(error.error().message));
      context.on(
        "console",
        (line) => /Content Security Policy/.test(line.text()) && faults.push(line.text()),
      );
      return pages[pages.push(await context.newPage()) - 1];
    });
    for (const page of pages) await page.context().close();
    expect(faults).toEqual([]);
  },
  signedIn: async ({ site, newPage }, provide) => {
    await provide(async (role, on = site) => {
      const page = await newPage({ baseURL: on.url });
      await page
        .context()
        .addCookies([{ name: "gangway_session", value: (await on.addStaff(role)).token, url: on.url }]);
      return page;
    });
  },
});

const AXE = readFileSync("node_modules/axe-core/axe.min.js", "utf8");
declare const axe: typeof Axe;

/** No axe violation and no sideways scrolling, in the page's present size and colours. */
export async function expectAccessibleAsItIs(page: Page) {
  // A page that refreshes itself has no title for an instant, so this waits for one, which axe would not.
  await expect(page).toHaveTitle(/./);
  if (await page.evaluate(() => typeof axe === "undefined")) await page.evaluate(AXE);
  const violations = await page.evaluate(async () => {
    const rules = { "document-title": { enabled: false } };
    return (await axe.run({ iframes: false, preload: false, resultTypes: ["violations"], rules })).violations;
  });
  expect(violations.map(({ id, nodes }) => `${id}: ${nodes.map((node) => node.html).join(" | ")}`)).toEqual(
    [],
  );
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(
    page.viewportSize()!.width,
  );
}

export const SCREENS = [
  ["a light desktop", "light", DESKTOP],
  ["a dark phone", "dark", PHONE],
] as const;

export async function expectAccessible(page: Page) {
  const before = page.viewportSize()!;
  for (const [, colorScheme, size] of SCREENS) {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize(size);
    await expectAccessibleAsItIs(page);
  }
  await page.emulateMedia({ colorScheme: "light" });
  await page.setViewportSize(before);
}

export const heading = (page: Page) => page.getByRole("heading", { level: 1 });

export async function goToConsent(page: Page, link: string, account: string) {
  await page.goto(link);
  await page.getByRole("button", { name: /Cybersource/ }).click();
  await page.getByLabel("Merchant ID").fill(account);
}

export async function consentAs(page: Page, link: string, account: string, button = "Allow") {
  await goToConsent(page, link, account);
  await page.getByRole("button", { name: button, exact: true }).click();
}

export async function copyWith(page: Page, button: string) {
  const control = page.getByRole("button", { name: button });
  await control.click();
  await expect(control).toContainText("Copied");
  return page.evaluate(() => navigator.clipboard.readText());
}

export async function choose(page: Page, select: string, option: string | RegExp) {
  await page.getByRole("combobox", { name: select, exact: true }).click();
  await page.getByRole("option", { name: option, exact: true }).click();
  await expect(page.getByRole("listbox")).toBeHidden();
}

/** Picks a command from the More menu, and agrees if it asks first. */
export async function fromMenu(page: Page, command: string, agree?: string) {
  await page.getByRole("button", { name: "More", exact: true }).click();
  await page.getByRole("menuitem", { name: command, exact: true }).click();
  if (agree) await page.getByRole("dialog").getByRole("button", { name: agree, exact: true }).click();
}

/** Presses a button that asks first, and agrees. */
export async function confirm(within: Page | Locator, button: string, agree = button) {
  const control = within.getByRole("button", { name: button, exact: true });
  await control.click();
  await control.page().getByRole("dialog").getByRole("button", { name: agree, exact: true }).click();
}
