import pLimit from "p-limit";
import { linksIn, mailReceiver } from "../test/support/receivers";
import { workbook } from "../test/support/workbook";
import { choose, consentAs, expect, expectAccessible, heading, test } from "./fixtures";

const CHAIN = "finance@chain.example";

/** Ten stores of one company, twelve shops with no address, three with a mistyped one, and 475 others. */
function portfolio() {
  return Array.from({ length: 500 }, (_, n) => {
    const own = n < 22 ? "" : `shop${n}@${n < 25 ? "typo" : "shop"}.example`;
    const name = n < 10 ? `Harbour Foods, store ${n + 1}` : `Shop ${n}`;
    return [`C-${n}`, name, n < 10 ? CHAIN : own, `mid_${n}`, n === 499 ? "fr" : "", n % 5 ? "Ana" : "Ben"];
  });
}

test("five hundred merchants go from a workbook to connected", async ({ ownSite, signedIn, newPage }) => {
  test.setTimeout(900_000);
  const smtp = await mailReceiver();
  smtp.state.unknown = /@typo\./;
  const site = await ownSite(smtp.env);
  const page = await signedIn("admin", site);
  const phone = await newPage({ viewport: { width: 390, height: 844 }, javaScriptEnabled: false });
  const linkOf = (n: number) => linksIn(smtp.to(`shop${n}@shop.example`).at(-1)!)[0];
  const shown = () => page.getByRole("row").getByRole("link", { name: /^Shop/ });
  async function send(mails: string, accepted = mails) {
    await page.getByRole("button", { name: `Send ${mails}`, exact: true }).click();
    await expect(page.getByText(`the mail server accepted ${accepted}.`)).toBeVisible({ timeout: 120_000 });
  }

  await test.step("import", async () => {
    const titles = ["Kd.-Nr.", "Name", "Email", "Merchant ID", "Language", "Account owner"];
    const buffer = await workbook({ Portfolio: [titles, ...portfolio()] });
    await page.goto("/merchants/import");
    await page
      .getByLabel("CSV file")
      .setInputFiles({ name: "portfolio.xlsx", mimeType: "application/zip", buffer });
    await page.getByRole("button", { name: "Preview" }).click();
    await choose(page, "Kd.-Nr.", "Your reference");
    await choose(page, "Account owner", "Keep as metadata");
    await page.getByRole("button", { name: "Import", exact: true }).click();
    await expect(page.getByText("Imported: 500 added")).toBeVisible();
    expect((await site.api("GET", "/merchants?q=C-499")).body.data).toMatchObject([
      { reference: "C-499", locale: "fr", metadata: { "Account owner": "Ana" } },
    ]);
  });

  await test.step("send", async () => {
    await page.getByRole("link", { name: "See merchants" }).click();
    await page.getByRole("link", { name: "Send invitations" }).click();
    await expect(page.getByText("479 mails for 488 merchants")).toBeVisible();
    await expect(page.getByText("12 merchants with no address")).toBeVisible();
    await page.getByLabel("Your message").fill("We move to the new gateway on 1 March.");
    await expect(page.getByText("mid_9")).toBeVisible();
    await expectAccessible(page);
    await send("479 mails", "476 mails");
    await expect(page.getByText("3 mails were not accepted")).toBeVisible();
    await expectAccessible(page);
    expect(smtp.to(CHAIN).map((mail) => linksIn(mail).length)).toEqual([10]);
    expect(smtp.to(CHAIN)[0].text).toContain("We move to the new gateway on 1 March.");
  });

  async function connect(link: string, account: string) {
    const { visitor, callback } = await site.consent(link, account);
    // The page that this leads to is not opened. Drawing it would double the time.
    expect((await visitor.request(callback)).status).toBe(303);
  }

  await test.step("most connect, and some stall", async () => {
    await phone.goto(linkOf(26));
    await expect(phone.getByRole("button", { name: "Continue to Cybersource" })).toBeInViewport({ ratio: 1 });
    await consentAs(phone, linkOf(27), "mid_27", "Deny");
    await consentAs(phone, linkOf(28), "another_account");
    await expect(phone.getByText("mid_28")).toBeVisible();
    await site.sql(`
      UPDATE merchants SET emailed_at = emailed_at - interval '2 days';
      WITH late AS (UPDATE merchants SET link_expires_at = now() WHERE name IN ('Shop 29', 'Shop 30') RETURNING id)
      UPDATE invitations SET expires_at = now() WHERE merchant_id IN (SELECT id FROM late)`);
    const limit = pLimit(4);
    await limit.map(
      Array.from({ length: 469 }, (_, n) => n + 31),
      (n) => connect(linkOf(n), `mid_${n}`),
    );
    await limit.map(linksIn(smtp.to(CHAIN)[0]), async (link) =>
      connect(link, /mid_\d/.exec(await (await fetch(link)).text())![0]),
    );
  });

  await test.step("each group is one click from the overview", async () => {
    await page.goto("/overview");
    await expectAccessible(page);
    const range = (from: number, count: number) =>
      Array.from({ length: count }, (_, n) => `Shop ${from + n}`);
    const groups = {
      "No address": range(10, 12),
      "Not mailed": range(22, 3),
      "Not opened": ["Shop 25"],
      "Opened, went no further": ["Shop 26"],
      Declined: ["Shop 27"],
      Failed: ["Shop 28"],
      "Link expired": range(29, 2),
    };
    for (const [label, shops] of Object.entries(groups)) {
      await page.goto("/overview");
      await page.getByRole("link", { name: new RegExp(`^${label}\\s*${shops.length}\\b`) }).click();
      await expect(page.getByRole("columnheader", { name: "Last mailed" })).toBeVisible();
      expect((await shown().allTextContents()).sort()).toEqual(shops);
    }
    await page.goto("/merchants?status=pending&metadata[Account owner]=Ben");
    await expect(shown()).toHaveCount(5);
    await expectAccessible(page);
  });

  await test.step("chase", async () => {
    await phone.goto(linkOf(30));
    await phone.getByRole("button", { name: "Send me a new link" }).click();
    await expect(heading(phone)).toHaveText("Check your inbox");
    await expect.poll(() => smtp.to("shop30@shop.example")).toHaveLength(2);
    for (const { id, email } of (await site.api("GET", "/merchants?mailRefused=true")).body.data)
      await site.api("PATCH", `/merchants/${id}`, { email: email.replace("typo", "shop") });

    await page.goto("/overview");
    await page.getByRole("link", { name: "Renew those whose link has expired" }).click();
    await send("1 mail");
    await page.goto("/merchants?status=pending");
    await page.getByRole("link", { name: "Send invitations" }).click();
    await expect(page.getByText("2 merchants mailed in the last 24 hours")).toBeVisible();
    await send("7 mails");
    expect(smtp.to("shop25@shop.example")[1].subject).toMatch(/^Reminder/);
    for (let n = 22; n <= 30; n++) await connect(linkOf(n), `mid_${n}`);
  });

  await page.goto("/merchants");
  await expect(page.getByRole("link", { name: "Active 488" })).toBeVisible();
  await expect(page.getByRole("link", { name: "Pending 12" })).toBeVisible();
  await phone.goto(linkOf(25));
  await expect(heading(phone)).toHaveText("You are connected");
  await smtp.close();
});
