import { readFileSync } from "node:fs";
import type { Page } from "@playwright/test";
import { parse } from "csv-parse/sync";
import { mailReceiver } from "../test/support/receivers";
import { workbook } from "../test/support/workbook";
import { choose, confirm, expect, expectAccessible, test } from "./fixtures";

async function download(page: Page, press: () => Promise<void>) {
  const [file] = await Promise.all([page.waitForEvent("download"), press()]);
  return readFileSync(await file.path(), "utf8");
}
const rowsOf = (csv: string) => parse(csv, { columns: true, bom: true }) as Record<string, string>[];

test("a spreadsheet is previewed and imported, and its merchants are invited, checked and exported", async ({
  ownSite,
  signedIn,
}) => {
  const smtp = await mailReceiver();
  const site = await ownSite(smtp.env);
  const page = await signedIn("admin", site);
  const preview = async (name: string, text: string) => {
    await page
      .getByLabel("CSV file")
      .setInputFiles({ name, mimeType: "text/csv", buffer: Buffer.from(text) });
    await page.getByRole("button", { name: "Preview" }).click();
  };
  await page.goto("/merchants");
  await page.getByRole("link", { name: "Import" }).click();
  const template = await download(page, () => page.getByRole("link", { name: "Template" }).click());
  await preview("merchants.xlsx", "PK\x03\x04");
  await expect(page.getByText("This workbook is damaged")).toBeVisible();
  await expectAccessible(page);

  const { refreshToken } = await site.simulator.issueGrant("moved");
  await preview(
    "merchants.csv",
    `${template}Alder,a@shop.example,001,,\nBirch,b@shop.example,002,,\nCedar,oops,003,,\nMoved,,004,moved,${refreshToken}`,
  );
  await expect(page.getByRole("row")).toHaveText([
    /^Row/,
    /2Alder.*001New/,
    /3Birch/,
    /4.*Error email: Enter one/,
    /5Moved.*refresh token to check/,
  ]);
  expect(await page.content()).not.toContain(refreshToken.slice(-20));
  await expectAccessible(page);
  const holder = await site.pool.connect();
  await holder.query("BEGIN; LOCK merchants IN SHARE MODE");
  await page.getByRole("button", { name: "Import" }).click();
  await expect(page.getByText("Importing: 0 of 3")).toBeVisible();
  holder.release(true);
  await expect(page.getByText("Imported: 3 added, 0 updated.")).toBeVisible();

  await page.getByRole("link", { name: "See merchants" }).click();
  await expect(page.getByRole("link", { name: "Active 1" })).toBeVisible();
  await page.getByLabel("Select Alder").check();
  const [alder] = rowsOf(await download(page, () => confirm(page, "Download links")));
  expect((await fetch(alder.link)).status).toBe(200);

  await page.getByRole("link", { name: "Pending 2" }).click();
  await expect(page.getByText("2 merchants")).toBeVisible();
  expect(rowsOf(await download(page, () => confirm(page, "Download links")))).toMatchObject([
    { name: "Birch" },
    { name: "Alder", link: alder.link },
  ]);
  expect(await site.sql("SELECT FROM link_mails")).toEqual([]);
  expect(rowsOf(await download(page, () => page.getByRole("link", { name: "Export" }).click()))).toHaveLength(
    2,
  );

  await site.simulator.revoke("moved");
  await page.goto("/merchants");
  await confirm(page, "Check all", "Check them");
  await expect(page.getByRole("link", { name: "Must reconnect 1" })).toBeVisible();
  await smtp.close();
});

test("a workbook with unknown headers is imported by assigning its columns", async ({ site, signedIn }) => {
  const page = await signedIn("admin");
  const buffer = await workbook({
    Cover: [["Kundenliste"]],
    Kunden: [
      ["Kd.-Nr.", "Firma", "Post"],
      ["wb-1", "Großmann", "info@grossmann.example"],
      ["wb-2", "Total Fitness", "N/A"],
    ],
  });
  await page.goto("/merchants/import");
  await page
    .getByLabel("CSV file")
    .setInputFiles({ name: "Kunden.xlsx", mimeType: "application/octet-stream", buffer });
  await page.getByRole("button", { name: "Preview" }).click();
  await expect(page.getByText("Choose which column holds")).toBeVisible();
  await expect(page.getByText('Only "Kunden" was read')).toBeVisible();
  await expectAccessible(page);
  for (const [title, field] of Object.entries({ "Kd.-Nr.": "Your reference", Firma: "Name", Post: "Email" }))
    await choose(page, title, field);
  await page.getByRole("button", { name: "Update the preview" }).click();
  await page.getByRole("button", { name: "Import", exact: true }).click();
  await expect(page.getByText("Imported: 2 added")).toBeVisible();
  expect((await site.api("GET", "/merchants?q=wb-&sort=name")).body.data).toMatchObject([
    { name: "Großmann", email: "info@grossmann.example", reference: "wb-1" },
    { name: "Total Fitness", email: null },
  ]);
  expect(await site.sql("SELECT FROM import_chunks")).toEqual([]);
});
