import { chromium, type Page } from "@playwright/test";
import { findChromium } from "../scripts/test-tools.js";
import { BIN, freePort, launch } from "../test/support/processes";
import { removeDataDir } from "../test/support/remove-data-dir";
import { scratchFolder } from "../test/support/folders";

const dir = scratchFolder();
const server = launch(process.execPath, [BIN, "start"], dir, { PORT: String(await freePort()) });
const browser = await chromium.launch({ executablePath: await findChromium() });

async function shoot(page: Page, name: string) {
  await page.evaluate(() => document.fonts.ready);
  await page.screenshot({ path: `docs/images/${name}.png` });
}

try {
  const [setupLink] = await server.printed(/http\S+\/setup\/[\w-]{43}/);
  const admin = await browser.newPage({
    baseURL: new URL(setupLink).origin,
    viewport: { width: 1360, height: 860 },
  });
  await admin.goto(setupLink);
  await admin.getByLabel("Company name").fill("Northwind Pay");
  await admin.getByLabel("Your name").fill("Sample Admin");
  await admin.getByLabel("Email").fill("admin@northwind.example");
  await admin.getByLabel("Password").fill("seven gulls on a wet pier");
  await admin.getByRole("button", { name: "Create admin" }).click();
  await admin.getByRole("button", { name: "Add sample merchants" }).click();
  await admin.getByText("Sample merchants added.").waitFor();

  await admin.goto("/merchants/new");
  await admin.getByLabel("Name").fill("Juniper Tea");
  await admin.getByLabel("Email").fill("owner@juniper.example");
  await admin.getByLabel("Your reference").fill("4711");
  await admin.getByRole("button", { name: "Add merchant" }).click();
  const link = await admin.getByLabel("Invitation link").inputValue();
  await shoot(admin, "invite");

  const merchant = await browser.newPage({ viewport: { width: 720, height: 760 } });
  await merchant.goto(link);
  await shoot(merchant, "consent");
  await merchant.getByRole("button", { name: "Continue to Cybersource" }).click();
  await merchant.getByLabel("Merchant ID").fill("juniper_tea");
  await merchant.getByRole("button", { name: "Allow", exact: true }).click();
  await admin.getByText("Refresh token", { exact: true }).waitFor();
  await admin.reload();
  await shoot(admin, "merchant");

  await admin.goto("/merchants?sort=name");
  await shoot(admin, "merchants");
  await admin.goto("/support?code=invalid_grant");
  await admin.getByRole("cell").getByRole("link").first().click();
  await admin.getByText("Merchant told").waitFor();
  await shoot(admin, "case");
} finally {
  await browser.close();
  await server.stop();
  await removeDataDir(`${dir}/.gangway`);
}
