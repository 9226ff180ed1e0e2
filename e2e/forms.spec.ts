// Every form, through a network cut, another build, an ended session and a 502.
import { readdirSync, readFileSync } from "node:fs";
import type { Locator, Page, Route } from "@playwright/test";
import { TOTP } from "otpauth";
import { unique, type Site } from "../test/support/site";
import { ageSessions, joinTeam, PASSWORD, withSecondFactor } from "../test/support/staff";
import { expect, fromMenu, heading, test } from "./fixtures";

type Person = Awaited<ReturnType<typeof joinTeam>> & { recoveryCodes?: string[] };
type Scene = { page: Page; site: Site; person: Person; name: string };

interface FormCase {
  /** Goes to the form, and returns what to type into each field, by its name. */
  open: (scene: Scene) => Promise<Record<string, string | boolean>>;
  button: string | RegExp;
  /** The event that its work leaves, or else the page that it leads to. */
  leaves: string | RegExp;
  /** It needs no session, so none can end. */
  isPublic?: true;
  withCode?: true;
  withMail?: true;
  noAdmin?: true;
}

const at =
  (
    route: string | ((scene: Scene) => Promise<string>),
    fields: (name: string) => Record<string, string | boolean>,
    unfold?: string,
  ): FormCase["open"] =>
  async (scene) => {
    await scene.page.goto(typeof route === "string" ? route : await route(scene));
    if (unfold) await scene.page.getByText(unfold).last().click();
    return fields(scene.name);
  };

const withEndpoint = async ({ site, name }: Scene) => {
  await site.sql("DELETE FROM webhook_endpoints");
  await site.api("POST", "/webhooks", { url: `http://127.0.0.1:9/${name}`, types: ["partner.blocked"] });
  return "/settings/webhooks";
};
const ofMerchant =
  (rest = "") =>
  async ({ site }: Scene) =>
    `/merchants/${(await site.invite()).id}${rest}`;
const FILE = { name: "shops.csv", mimeType: "text/csv", buffer: Buffer.from("name,notes\nUploaded,x") };

/** By the expression in each form's `action`. */
const FORMS: Record<string, FormCase> = {
  addMerchantAction: {
    open: at("/merchants/new", (name) => ({ name })),
    button: "Add merchant",
    leaves: "merchant.created",
  },
  editMerchantAction: {
    open: at(ofMerchant("/edit"), (name) => ({ name })),
    button: "Save",
    leaves: "merchant.updated",
  },
  setMetadataAction: {
    open: at(ofMerchant(), (value) => ({ key: "plan", value }), "Add or change a value"),
    button: "Save value",
    leaves: "merchant.updated",
  },
  sendInvitationsAction: {
    open: at(
      async ({ site, name }) =>
        `/merchants/invite?ids=${(await site.invite({ email: `${name}@shop.example` })).id}`,
      (message) => ({ message }),
    ),
    button: "Send 1 mail",
    leaves: "merchants.invited",
    withMail: true,
  },
  upload: {
    open: async ({ page }) => {
      await page.goto("/merchants/import");
      await page.locator("[name=file]").setInputFiles(FILE);
      return {};
    },
    button: "Preview",
    leaves: /\/merchants\/import\/./,
  },
  importAction: {
    open: async (scene) => {
      await FORMS.upload.open(scene);
      await scene.page.getByRole("button", { name: "Preview" }).click();
      await scene.page
        .locator("details:has(#layout)")
        .evaluate((details) => details.setAttribute("open", ""));
      return { noHeader: true };
    },
    button: "Update the preview",
    leaves: /\/merchants\/import\/./,
  },
  noteAction: {
    open: at(
      async ({ site }) => {
        const { link, account, name } = await site.invite();
        const { visitor, callback } = await site.consent(link, account, { decision: "deny" });
        await visitor.finish(callback);
        return `/support/${(await site.cases(`q=${name}`))[0].id}`;
      },
      (text) => ({ text }),
    ),
    button: "Add note",
    leaves: "case.noted",
  },
  saveBrandAction: {
    open: at("/settings", (name) => ({ supportContact: `${name}@partner.example` })),
    button: "Save",
    leaves: "settings.updated",
  },
  createKeyAction: {
    open: at("/settings/api-keys", (name) => ({ name, scopes: true })),
    button: "Create key",
    leaves: "api_key.created",
  },
  addEndpointAction: {
    open: at(withEndpoint, (name) => ({ url: `http://127.0.0.1:9/new/${name}` })),
    button: "Add endpoint",
    leaves: "webhook.created",
  },
  editEndpointAction: {
    open: at(withEndpoint, () => ({ url: "http://127.0.0.1:9/moved" }), "Edit or resend"),
    button: "Save",
    leaves: "webhook.updated",
  },
  resendFailedAction: {
    open: at(withEndpoint, () => ({ since: "2026-01-02" }), "Edit or resend"),
    button: "Resend all",
    leaves: "webhook.resent",
  },
  inviteStaffAction: {
    open: at("/settings/team", (name) => ({ email: `${name}@partner.example` })),
    button: "Invite",
    leaves: "staff.invited",
  },
  savePolicyAction: {
    open: at("/settings/team", () => ({ totpRequired: true })),
    button: "Save",
    leaves: "settings.updated",
    withCode: true,
  },
  changePasswordAction: {
    open: at("/account", () => ({ currentPassword: PASSWORD, password: "nine herons on a dry roof" })),
    button: "Change password",
    leaves: "staff.password_changed",
  },
  removeSecondFactorAction: {
    open: at("/account", () => ({ currentPassword: PASSWORD }), "Turn it off"),
    button: "Remove second factor",
    leaves: "staff.second_factor_removed",
    withCode: true,
  },
  enrolAction: {
    open: async ({ page }) => {
      await page.goto("/sign-in/second-factor");
      const [secret] = /[A-Z2-7]{32}/.exec(await page.locator("form").first().innerText())!;
      return {
        currentPassword: PASSWORD,
        code: new TOTP({ secret }).generate({ timestamp: Date.now() + 15_000 }),
      };
    },
    button: "Turn on",
    leaves: "staff.second_factor_added",
  },
  hasEnded: {
    open: async ({ page, site, person, name }) => {
      await ageSessions(site, person.email, "10 min");
      await page.goto("/settings/team");
      await page.locator("[name=email]").fill(`${name}@partner.example`);
      await page.getByRole("button", { name: "Invite", exact: true }).click();
      return { currentPassword: PASSWORD };
    },
    button: "Sign in and continue",
    leaves: "staff.invited",
  },
  signInAction: {
    open: async ({ page, person }) => (
      await page.goto("/sign-in"),
      { email: person.email, password: PASSWORD }
    ),
    button: "Sign in",
    leaves: /overview/,
    isPublic: true,
  },
  codeAction: {
    open: async ({ page, person }) => {
      await page.goto("/sign-in");
      await page.getByLabel("Email").fill(person.email);
      await page.getByLabel("Password").fill(PASSWORD);
      await page.getByRole("button", { name: "Sign in" }).click();
      return { code: person.recoveryCodes![1] };
    },
    button: "Continue",
    leaves: /overview/,
    isPublic: true,
    withCode: true,
  },
  forgotAction: {
    open: async ({ page, person }) => (await page.goto("/sign-in/forgot"), { email: person.email }),
    button: "Send a link",
    leaves: "staff.reset_requested",
    isPublic: true,
    withMail: true,
  },
  joinAction: {
    open: at(
      async ({ person, name }) =>
        (await person.admin.act("inviteStaffAction", { email: `${name}@partner.example`, role: "support" }))
          .secret,
      (name) => ({ name, password: PASSWORD }),
    ),
    button: "Create account",
    leaves: "staff.created",
    isPublic: true,
  },
  setUpAction: {
    open: at(
      async ({ site }) => (await site.server.printed(/http\S+\/setup\/[\w-]{43}/))[0],
      (name) => ({ partnerName: "Acme", name, email: "first@partner.example", password: PASSWORD }),
    ),
    button: "Create admin",
    leaves: "staff.created",
    isPublic: true,
    noAdmin: true,
  },
};

test("every form in the source is taken through the failures below", () => {
  const sources = ["app", "components"].flatMap((folder) =>
    readdirSync(folder, { recursive: true, encoding: "utf8" })
      .filter((file) => file.endsWith(".tsx"))
      .map((file) => readFileSync(`${folder}/${file}`, "utf8")),
  );
  const actions = sources.flatMap((source) =>
    [...source.matchAll(/<Form\s[^]*?action=\{(\w+)/g)].map(([, name]) => name),
  );
  expect(actions.sort()).toEqual(Object.keys(FORMS).sort());
  // A bare form that posts would have none of the safeguards.
  expect(
    sources.filter(
      (source) => /<form\s[^>]*action=\{(?!post\})/.test(source) && source.includes("use client"),
    ),
  ).toEqual([]);
});

/** Has the next post, apart from a sign-in on the way, meet this fault. */
async function meet(page: Page, fault: (route: Route) => Promise<unknown>, exceptSignIn = false) {
  let isMet = false;
  await page.route("**/*", async (route) => {
    const isSpared =
      isMet ||
      route.request().method() !== "POST" ||
      (exceptSignIn && route.request().url().endsWith("/resume"));
    if (isSpared) return route.fallback();
    isMet = true;
    await fault(route);
  });
}

const badGateway = (route: Route) =>
  route.fulfill({ status: 502, contentType: "text/html", body: "<h1>Bad Gateway</h1>" });
const otherBuild = (route: Route) =>
  route.continue({ headers: { ...route.request().headers(), "next-action": "7f".padEnd(42, "0") } });

const textOf = (form: Locator) =>
  form
    .locator("input:not([type=hidden]), textarea")
    .evaluateAll((fields: HTMLInputElement[]) => fields.map(({ value, checked }) => [value, checked]));

for (const [action, { open, button, leaves, isPublic, withCode, withMail, noAdmin }] of Object.entries(FORMS))
  test(`${action} keeps its text, names each cause, and does its work once`, async ({
    site: shared,
    ownSite,
    newPage,
  }) => {
    const needsOwn = withMail || noAdmin || action === "savePolicyAction";
    const site = needsOwn
      ? await ownSite({ SMTP_URL: "smtp://127.0.0.1:9", MAIL_FROM: "a@partner.example" })
      : shared;
    await site.sql("DELETE FROM rate_limits");
    const person = (
      noAdmin ? null : await (withCode ? withSecondFactor(site) : joinTeam(site, "admin"))
    ) as Person;
    const page = await newPage({ baseURL: site.url });
    if (!isPublic)
      await page
        .context()
        .addCookies([
          { name: "gangway_session", value: person.browser.cookies.get("gangway_session")!, url: site.url },
        ]);
    const typed = await open({ page, site, person, name: unique("typed") });
    const submit = page.getByRole("button", { name: button, exact: true });
    const form =
      action === "hasEnded" ? page.locator("#sign-in-again") : page.locator("form", { has: submit });
    await expect
      .poll(() =>
        form.evaluate((element) => Object.keys(element).some((key) => key.startsWith("__reactProps"))),
      )
      .toBe(true);
    for (const [name, value] of Object.entries(typed)) {
      const field = form.locator(`[name=${name}]`).first();
      await (typeof value === "string" ? field.fill(value) : field.check());
    }
    const done = async () => (await site.sql("SELECT FROM events WHERE type = $1", [String(leaves)])).length;
    const [text, before] = [await textOf(form), await done()];
    const expectKept = async (cause: RegExp) => {
      await expect(form.getByRole("alert")).toContainText(cause);
      expect(await textOf(form)).toEqual(text);
    };

    await meet(page, (route) => route.abort());
    await submit.click();
    await expectKept(/could not be reached/);

    // The upload goes to a route, which every build has.
    if (action !== "upload") {
      await meet(page, otherBuild);
      await submit.click();
      await expectKept(/has been updated/);
    }

    if (isPublic || action === "hasEnded") {
      await meet(page, badGateway);
      await submit.click();
      await expectKept(/proxy or gateway/);
    }
    if (!isPublic) {
      await site.sql("UPDATE sessions SET created_at = now() - interval '13 h' WHERE user_id = $1", [
        person.id,
      ]);
      await submit.click();
      await expect(page.getByRole("dialog")).toContainText("has ended");
    }
    if (!isPublic && action !== "hasEnded") {
      await page.getByLabel("Your password").fill(PASSWORD);
      if (withCode) await page.getByRole("dialog").getByLabel("Code").fill(person.recoveryCodes![0]);
      // The form is sent again by itself. Gangway does the work, and its answer is lost.
      await meet(page, (route) => route.fetch().then(() => badGateway(route)), true);
      await page.getByRole("button", { name: "Sign in and continue" }).click();
      await expectKept(/proxy or gateway/);
    }

    const answered = page.waitForResponse((reply) => reply.request().method() === "POST");
    await submit.click();
    await answered;
    await expect(page.locator("form [role=alert]")).toHaveCount(0);
    if (typeof leaves === "string") await expect.poll(done).toBe(before + 1);
    else await expect(page).toHaveURL(leaves);
  });

test("a button's action names the cause too, and is done once", async ({ site, signedIn }) => {
  const [page, { id }] = [await signedIn("admin"), await site.connect()];
  await page.goto(`/merchants/${id}`);
  await meet(page, (route) => route.abort());
  await fromMenu(page, "Check now");
  await expect(page.getByText("could not be reached").first()).toBeVisible();
  await meet(page, (route) => route.fetch().then(() => badGateway(route)));
  await fromMenu(page, "Check now");
  await expect(page.getByText("proxy or gateway").first()).toBeVisible();
  const answered = page.waitForResponse((reply) => reply.request().method() === "POST");
  await fromMenu(page, "Check now");
  await answered;
  expect((await site.events(id)).filter(({ type }) => type === "merchant.checked")).toHaveLength(1);
});

test("the page's own refresh finds that the session has ended, and leaves the text where it is", async ({
  site,
  signedIn,
}) => {
  const page = await signedIn("admin");
  await page.goto("/merchants/new");
  await page.waitForResponse("**/pulse");
  await page.getByLabel("Name").fill("Half typed");
  await site.sql("DELETE FROM sessions");
  await expect(page.getByRole("dialog")).toContainText("has ended");
  await expect(page.locator("[name=name]")).toHaveValue("Half typed");
});

test("a page that the browser has translated still works", async ({ site, signedIn }) => {
  const [page, { id, account, name }] = [await signedIn("admin"), await site.connect()];
  await page.goto(`/merchants/${id}`);
  await page.waitForResponse("**/pulse");
  // As Chrome does it: each text is taken out, and a <font> put in its place.
  await page.evaluate(() => {
    const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
    const texts = [];
    while (walker.nextNode())
      if (!walker.currentNode.parentElement!.closest("script")) texts.push(walker.currentNode as Text);
    for (const text of texts)
      text.replaceWith(Object.assign(document.createElement("font"), { textContent: text.data }));
  });
  await site.simulator.setMerchantActive(account, false);
  await fromMenu(page, "Check now");
  await expect(page.getByText("Next step:")).toBeVisible();
  await expect(heading(page)).toContainText(name);
  await expect(page.getByText("Active", { exact: true })).toBeHidden();
});
