import type { Page } from "@playwright/test";
import { TOTP } from "otpauth";
import { identityProvider } from "../test/support/identity-provider";
import { freePort } from "../test/support/processes";
import { PASSWORD } from "../test/support/staff";
import { choose, confirm, copyWith, expect, expectAccessible, heading, test } from "./fixtures";

async function invite(admin: Page, email: string, role: string) {
  await admin.goto("/settings/team");
  await admin.getByLabel("Email").fill(email);
  await choose(admin, "Role", new RegExp(role, "i"));
  await admin.getByRole("button", { name: "Invite" }).click();
  return copyWith(admin, "Copy");
}

async function signIn(page: Page, email: string) {
  await page.getByLabel("Email").fill(email);
  await page.getByLabel("Password").fill(PASSWORD);
  await page.getByRole("button", { name: "Sign in" }).click();
}

test("an invited person joins, must set up a second factor, and signs in with it", async ({
  ownSite,
  signedIn,
  newPage,
}) => {
  const site = await ownSite();
  const [admin, page] = [await signedIn("admin", site), await newPage({ baseURL: site.url })];
  const email = "new@partner.example";
  await page.goto(await invite(admin, email, "support"));
  await page.getByLabel("Your name").fill("New Colleague");
  await page.getByLabel("Password").fill("password1234");
  await page.getByRole("button", { name: "Create account" }).click();
  await expect(page.getByText("too common")).toBeVisible();
  await expectAccessible(page);
  await page.getByLabel("Password").fill(PASSWORD);
  await page.getByRole("button", { name: "Create account" }).click();
  await expect(heading(page)).toHaveText("Support");

  await admin.reload();
  const row = admin.getByRole("listitem").filter({ hasText: "New Colleague" });
  await row.getByText("Manage").click();
  await expectAccessible(admin);
  await confirm(row, "Reset password");
  await page.goto(await copyWith(admin, "Copy"));
  await admin.getByRole("button", { name: "Close" }).click();
  await admin.goto("/settings/audit?type=staff.reset_requested");
  await expect(admin.getByRole("row")).toHaveText([
    /^What/,
    /Password reset begun.*new@partner\.example.*127\.0\.0\.1/,
  ]);
  await expectAccessible(admin);
  await admin.goto("/settings/team");
  await admin.getByLabel("Require a second factor").check();
  await admin.getByRole("button", { name: "Save" }).click();
  await expect(heading(admin)).toHaveText("Set up a second factor");

  await page.getByLabel("Password").fill(PASSWORD);
  await page.getByRole("button", { name: "Save password" }).click();
  await expect(heading(page)).toHaveText("Set up a second factor");
  await page.goto("/merchants");
  await expect(heading(page)).toHaveText("Set up a second factor");
  await expectAccessible(page);
  const totp = new TOTP({ secret: await copyWith(page, "Copy key") });
  await page.getByLabel("Code from the app").fill(totp.generate());
  await page.getByLabel("Current password").fill(PASSWORD);
  await page.getByRole("button", { name: "Turn on" }).click();
  const [recoveryCode] = (await copyWith(page, "Copy codes")).split("\n");
  await expectAccessible(page);
  await page.getByRole("link", { name: "I have saved them" }).click();
  await expect(heading(page)).toHaveText("Merchants");

  for (const code of [() => totp.generate({ timestamp: Date.now() + 30_000 }), () => recoveryCode]) {
    await page.getByRole("button", { name: "Sign out" }).click();
    await expect(heading(page)).toHaveText("Sign in");
    await page.goto("/account");
    await signIn(page, email);
    await expect(heading(page)).toHaveText("Enter your code");
    await expectAccessible(page);
    await page.getByLabel("Code").fill(code());
    await page.getByRole("button", { name: "Continue" }).click();
    await expect(heading(page)).toHaveText("New Colleague");
  }
  await expect(page.getByText("Recovery codes left: 9")).toBeVisible();
  await expectAccessible(page);
});

test("single sign-on lets in invited staff with a verified email, and passwords can then go", async ({
  ownSite,
  signedIn,
  newPage,
}) => {
  const port = await freePort();
  const email = "lead@partner.example";
  const accounts = {
    lead: { email: email.toUpperCase(), email_verified: true, name: "Team Lead" },
    unverified: { email, email_verified: false },
    successor: { email, email_verified: true },
    stranger: { email: "stranger@partner.example", email_verified: true },
  };
  const provider = await identityProvider(`http://localhost:${port}`, accounts);
  const site = await ownSite({ ...provider.env, PORT: String(port) });
  const first = await signedIn("admin", site);
  await invite(first, email, "admin");
  await first.getByLabel("Turn passwords off").check();
  await first.getByRole("button", { name: "Save" }).click();
  await expect(first.getByText("Sign in with single sign-on first")).toBeVisible();

  async function signInAs(account: string) {
    const page = await newPage({ baseURL: site.url });
    await page.goto("/settings/team");
    const asked = page.waitForRequest(/\/auth\?/);
    await page.getByRole("link", { name: "Continue with single sign-on" }).click();
    expect([...new URL((await asked).url()).searchParams.keys()]).toEqual(
      expect.arrayContaining(["state", "nonce", "code_challenge"]),
    );
    await page.getByLabel("Account").fill(account);
    await page.getByRole("button", { name: "Log in" }).click();
    return page;
  }
  await expect((await signInAs("unverified")).getByText("did not confirm your email")).toBeVisible();
  const stranger = await signInAs("stranger");
  await expect(stranger.getByText("no account or open invitation")).toBeVisible();
  await expectAccessible(stranger);
  const lead = await signInAs("lead");
  await expect(lead.getByText("Team Lead (you)")).toBeVisible();
  await expect((await signInAs("successor")).getByText("tied to another identity")).toBeVisible();
  accounts.lead.email = (await site.addStaff("admin")).email;
  await expect((await signInAs("lead")).getByText("Team Lead (you)")).toBeVisible();

  await lead.getByLabel("Turn passwords off").check();
  await lead.getByRole("button", { name: "Save" }).click();
  await expect(lead.getByText("Saved.")).toBeVisible();
  await signIn(stranger, email);
  await expect(stranger.getByText("Passwords are turned off")).toBeVisible();
  await first.reload();
  await expect(heading(first)).toHaveText("Sign in");
  await expect(first.getByLabel("Password")).toBeHidden();

  provider.close();
  await first.getByRole("link", { name: "Continue with single sign-on" }).click();
  await expect(first.getByText("Signing in did not complete")).toBeVisible();
  await first.goto((await site.cli(["user", "reset", email])).stdout.trim());
  await first.getByLabel("Password").fill(PASSWORD);
  await first.getByRole("button", { name: "Save password" }).click();
  await expect(heading(first)).toHaveText("Overview");
});
