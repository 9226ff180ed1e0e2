// Nobody undoes what they have not seen, and a form refuses what it cannot keep.
import { mailReceiver } from "../test/support/receivers";
import { choose, expect, heading, test } from "./fixtures";
import { withSecondFactor } from "../test/support/staff";

test("an old Edit form writes only what was touched, and shows both values of a conflict", async ({
  site,
  signedIn,
}) => {
  const [page, { id }] = [await signedIn("admin"), await site.invite({ email: "old@shop.example" })];
  await page.goto(`/merchants/${id}/edit`);
  await page.getByLabel("Name").fill("Mine");
  await site.api("PATCH", `/merchants/${id}`, {
    name: "Theirs",
    email: "new@shop.example",
    cybersourceMerchantId: id,
  });
  await page.getByRole("button", { name: "Save" }).click();
  await expect(page.locator("form").last()).toContainText("Theirs");
  await expect(page.getByLabel("Name")).toHaveValue("Mine");
  await page.getByRole("button", { name: "Save" }).click();
  await expect(heading(page)).toContainText("Mine");
  expect(await site.merchant(id)).toMatchObject({ email: "new@shop.example", cybersourceMerchantId: id });
});

test("an old Team page leaves PCI on, the texts follow it, and ended sessions stay ended", async ({
  ownSite,
  newPage,
}) => {
  const site = await ownSite();
  const [person, idle] = [await withSecondFactor(site), await site.addStaff("support")];
  const [first, second] = [await newPage({ baseURL: site.url }), await newPage({ baseURL: site.url })];
  for (const page of [first, second]) {
    await page
      .context()
      .addCookies([
        { name: "gangway_session", value: person.browser.cookies.get("gangway_session")!, url: site.url },
      ]);
    await page.goto("/settings/team");
  }
  const save = async (page: typeof first, says = "Saved") => {
    const answered = page.waitForResponse((reply) => reply.request().method() === "POST");
    await page.getByRole("button", { name: "Save" }).click();
    await answered;
    await expect(page.getByText(says).first()).toBeVisible();
  };
  await first.getByLabel("Apply the limits").check();
  await save(first);
  await save(second);
  expect(await site.sql("SELECT pci_limits, totp_required FROM installation")).toEqual([
    { pci_limits: true, totp_required: true },
  ]);
  await second.goto("/account");
  await expect(second.getByRole("main")).toContainText("15 minutes");
  await first.getByLabel("Require a second factor").uncheck();
  await save(first, "require a second factor. Turn those off");
  await site.sql("UPDATE sessions SET last_seen_at = now() - interval '20 min' WHERE user_id = $1", [
    idle.id,
  ]);
  await first.getByLabel("Apply the limits").uncheck();
  await save(first);
  expect(
    (await fetch(`${site.url}/account`, { headers: { cookie: idle.cookie }, redirect: "manual" })).status,
  ).toBe(307);
});

test("a bulk action leaves out a ticked case that a colleague has taken", async ({ ownSite, signedIn }) => {
  const site = await ownSite();
  const [page, colleague] = [await signedIn("admin", site), await site.addStaff("support")];
  for (const name of ["Alder", "Birch"]) {
    const { visitor, callback } = await site.consent((await site.invite({ name })).link, name, {
      decision: "deny",
    });
    await visitor.finish(callback);
  }
  await page.goto("/support?status=unassigned");
  for (const name of ["Alder", "Birch"]) await page.getByRole("checkbox", { name }).check();
  const [{ id }] = await site.cases("q=Birch");
  await site.sql("UPDATE cases SET assignee_id = $1 WHERE id = $2", [colleague.id, id]);
  await expect(page.getByRole("checkbox", { name: "Birch" })).toBeHidden();
  await page.getByRole("button", { name: "Resolve" }).click();
  await expect.poll(() => site.cases()).toMatchObject([{ id }]);
  await page.goto("/support");
  await page.setViewportSize({ width: 360, height: 740 });
  await expect(
    page.getByRole("row", { name: /Birch/ }).getByText(`Assigned to ${colleague.name}`),
  ).toBeVisible();
});

test("a date that does not exist makes no key", async ({ site, signedIn }) => {
  const page = await signedIn("admin");
  await page.goto("/settings/api-keys");
  await page.getByLabel("Name").fill("Dated");
  await page.locator("[name=scopes]").first().check();
  await page.getByLabel("Valid until").pressSequentially("06312027");
  await page.getByRole("button", { name: "Create key" }).click();
  await expect(page.getByText("Enter a whole date")).toBeVisible();
  expect(await site.sql("SELECT FROM api_keys WHERE name = 'Dated'")).toEqual([]);
});

test("Back after a new preview leads to a page that works", async ({ signedIn }) => {
  const page = await signedIn("admin");
  await page.goto("/merchants/import");
  await page
    .locator("[name=file]")
    .setInputFiles({ name: "a.csv", mimeType: "text/csv", buffer: Buffer.from("name\nAlder") });
  await page.getByRole("button", { name: "Preview" }).click();
  await page.locator("details:has(#layout)").evaluate((details) => details.setAttribute("open", ""));
  const first = page.url();
  await choose(page, "Encoding", "Mac Roman");
  await page.getByRole("button", { name: "Update the preview" }).click();
  await expect(page).not.toHaveURL(first);
  await page.goBack();
  await expect(page.getByRole("button", { name: "Preview", exact: true })).toBeVisible();
});

test("a cut-off logo is refused, and a wide one and a white button still make a mail that fits a phone", async ({
  ownSite,
  signedIn,
  newPage,
}) => {
  const smtp = await mailReceiver();
  const site = await ownSite(smtp.env);
  const [page, banner] = [
    await signedIn("admin", site),
    await newPage({ viewport: { width: 1400, height: 80 } }),
  ];
  const png = await banner.screenshot();
  await page.goto("/settings");
  await page.getByLabel("Colour").fill("#ffffff");
  for (const [buffer, says] of [
    [png.subarray(0, -40), /damaged|cut/],
    [png, /^Saved/],
  ] as const) {
    await page.locator("[type=file]").setInputFiles({ name: "logo.png", mimeType: "image/png", buffer });
    await page.getByRole("button", { name: "Save" }).click();
    await expect(page.getByText(says).first()).toBeVisible();
  }
  const { id } = await site.invite({ email: "a@shop.example" });
  await page.goto(`/merchants/invite?ids=${id}`);
  await expect(page.getByRole("main").getByRole("img", { name: "Acme Pay" })).toBeVisible();
  await expect(page.getByText("Connect your account")).toHaveCSS("background-color", "rgb(255, 255, 255)");
  await page.getByRole("button", { name: "Send 1 mail" }).click();
  await expect.poll(() => smtp.mails).toHaveLength(1);

  const reader = await newPage({ viewport: { width: 360, height: 740 } });
  await reader.route(`${site.url}/mail`, (route) =>
    route.fulfill({ contentType: "text/html", body: String(smtp.mails[0].html) }),
  );
  await reader.goto(`${site.url}/mail`);
  expect(
    await reader.evaluate(() => [document.images[0].naturalWidth, document.documentElement.scrollWidth]),
  ).toEqual([1400, 360]);
  await expect(reader.getByRole("link")).toHaveCSS("border-top-width", "1px");
  await smtp.close();
});
