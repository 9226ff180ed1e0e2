import path from "node:path";
import { BIN, freePort, launch } from "../test/support/processes";
import { removeDataDir } from "../test/support/remove-data-dir";
import { scratchFolder } from "../test/support/folders";
import { copyWith, expect, expectAccessible, heading, PHONE, test } from "./fixtures";

test("a new user creates the admin, adds a merchant, and sees it connect", async ({ newPage }) => {
  const dir = scratchFolder();
  const server = launch(process.execPath, [BIN, "start"], dir, { PORT: String(await freePort()) });
  try {
    const [setupLink] = await server.printed(/http\S+\/setup\/[\w-]{43}/);
    const admin = await newPage({ baseURL: new URL(setupLink).origin });
    await admin.goto(setupLink);
    await admin.getByLabel("Company name").fill("Northwind Pay");
    await admin.getByLabel("Your name").fill("First Admin");
    await admin.getByLabel("Email").fill("admin@northwind.example");
    await admin.getByLabel("Password").fill("short");
    await admin.getByRole("button", { name: "Create admin" }).click();
    await expect(admin.getByText("Use at least 12 characters.")).toBeVisible();
    await expectAccessible(admin);
    await admin.getByLabel("Password").fill("seven gulls on a wet pier");
    await admin.getByRole("button", { name: "Create admin" }).click();
    await expect(admin.getByRole("heading", { name: "Get started" })).toBeVisible();
    await expectAccessible(admin);

    await admin.getByRole("button", { name: "Add sample merchants" }).click();
    await expect(admin.getByText("Sample merchants added.")).toBeVisible();
    await expect(admin.getByRole("link", { name: /^Active [45]$/ })).toBeVisible();
    await expectAccessible(admin);

    await admin.getByRole("link", { name: "Add merchant" }).click();
    await admin.getByLabel("Name").fill("Juniper Tea");
    await admin.getByLabel("Send the link by mail now").check();
    await admin.getByRole("button", { name: "Add merchant" }).click();
    await expect(admin.getByLabel("Email")).toHaveAccessibleDescription(/address to send the link to/);
    await admin.getByLabel("Email").fill("owner@juniper.example");
    await expectAccessible(admin);
    await admin.getByRole("button", { name: "Add merchant" }).click();
    await expect(admin.getByRole("img", { name: "QR code" })).toBeVisible();
    await expectAccessible(admin);

    const merchant = await newPage({ viewport: PHONE, javaScriptEnabled: false });
    await merchant.goto(await copyWith(admin, "Copy link"));
    await expect(heading(merchant)).toHaveText("Connect your Cybersource account to Northwind Pay");
    await merchant.getByRole("button", { name: "Continue to Cybersource" }).click();
    await merchant.getByLabel("Merchant ID").fill("juniper_tea");
    await merchant.getByRole("button", { name: "Allow", exact: true }).click();
    await expect(heading(merchant)).toHaveText("Your account is connected");
    await expect(merchant.getByText("Read your reports")).toBeVisible();

    // The admin's page has not been reloaded.
    for (const text of ["Active", "tokenization_services", "in 15 minutes", "in 12 months"])
      await expect(admin.getByText(text, { exact: true }).first()).toBeVisible();
    await expectAccessible(admin);

    await admin.goto("/inbox");
    await expect(admin.getByText("to owner@juniper.example")).toBeVisible();
    await expectAccessible(admin);

    const cookies = await admin.context().cookies();
    await admin.getByRole("button", { name: "Sign out" }).click();
    await expect(heading(admin)).toHaveText("Sign in");
    await expectAccessible(admin);
    await admin.context().addCookies(cookies);
    await admin.goto("/merchants");
    await expect(heading(admin)).toHaveText("Sign in");
    await admin.goto(setupLink);
    await expect(heading(admin)).toHaveText("This link no longer works");
  } finally {
    await server.stop();
    await removeDataDir(path.join(dir, ".gangway"));
    await removeDataDir(dir);
  }
});
