import { TOTP } from "otpauth";
import { afterAll, afterEach, describe, expect, test } from "vitest";
import { staffBrowser } from "./support/actions";
import { mailReceiver } from "./support/receivers";
import {
  ageSessions,
  browserAt,
  draftOf,
  joinTeam,
  PASSWORD,
  tokenOf,
  withSecondFactor,
} from "./support/staff";
import { times, useSite } from "./support/use-site";

const smtp = await mailReceiver();
const site = useSite({ ...smtp.env, TRUSTED_PROXIES: "1", WEBHOOK_ALLOW_PRIVATE: "true" });
afterAll(smtp.close);

test("a step that gives lasting access needs a recent sign-in with the second factor, and other steps do not", async () => {
  const { email, browser, recoveryCodes } = await withSecondFactor(site);
  const other = { id: (await site.addStaff("support")).id };
  const url = "http://127.0.0.1:1/hook";
  const hook = { id: (await site.api("POST", "/webhooks", { url })).body.id, types: "merchant.deleted" };
  const own = { currentPassword: PASSWORD };
  const draft = await draftOf(browser);
  const steps = {
    createKey: { name: "late", scopes: "tokens" },
    changeRole: { ...other, role: "admin" },
    inviteStaff: { email: "late@partner.example", role: "admin" },
    enableStaff: other,
    unlockStaff: other,
    resetPassword: other,
    resetSecondFactor: other,
    savePolicy: {},
    addEndpoint: { url },
    editEndpoint: { ...hook, url: `${url}/elsewhere` },
    rotateSecret: hook,
    changePassword: { ...own, password: PASSWORD },
    enrol: {
      ...own,
      get code() {
        return new TOTP({ secret: draft }).generate();
      },
    },
    removeSecondFactor: own,
  };
  const codes = async () => {
    const results = new Set();
    for (const [name, fields] of Object.entries(steps))
      results.add((await browser.act(`${name}Action`, fields)).code);
    return [...results];
  };
  await ageSessions(site, email, "301 s");
  const changes = () => site.sql("SELECT type FROM events WHERE actor_label = $1 ORDER BY id", [email]);
  const before = await changes();
  expect(await codes()).toEqual(["sign_in_again"]);
  expect((await changes()).slice(before.length)).toEqual(Array(4).fill({ type: "access.refused" }));
  expect((await browser.act("editEndpointAction", { ...hook, url })).message).toBe("Saved.");
  expect((await browser.act("disableStaffAction", other)).message).toBe("Account disabled.");

  const again = (fields: Record<string, string>) => browser.act("signInAgainAction", fields);
  expect((await again({ currentPassword: "wrong", code: recoveryCodes[0] })).fields).toHaveProperty(
    "currentPassword",
  );
  expect((await again(own)).fields).toHaveProperty("code");
  expect((await browser.act("createKeyAction", steps.createKey)).code).toBe("sign_in_again");
  const stolen = staffBrowser(site.url, browser.cookies.get("gangway_session"));
  await again({ ...own, code: recoveryCodes[0] });
  expect(await stolen.isSignedIn()).toBe(false);
  expect(await codes()).toEqual([undefined]);
  await site.api("DELETE", `/webhooks/${hook.id}`);
});

test("a session from single sign-on is recent only if the provider said so", async () => {
  const { id, token } = await site.addStaff("admin");
  const outcomes = [];
  for (const signedIn of [null, "6 min", "1 min"]) {
    await site.sql(
      "UPDATE sessions SET via_sso = true, provider_sign_in_at = now() - $2::interval WHERE user_id = $1",
      [id, signedIn],
    );
    outcomes.push(
      (await staffBrowser(site.url, token).act("createKeyAction", { name: "sso", scopes: "read" })).code,
    );
  }
  expect(outcomes).toEqual(["sign_in_again", "sign_in_again", undefined]);
});

test("all admins are mailed about a new key or admin, and nobody about new support staff", async () => {
  const [admin, colleague, helper] = [
    await site.addStaff("admin"),
    await site.addStaff("admin"),
    await site.addStaff("support"),
  ];
  const browser = staffBrowser(site.url, admin.token);
  await browser.act("inviteStaffAction", { email: "helper@partner.example", role: "support" });
  const { secret } = await browser.act("createKeyAction", { name: "Bcc: x@y.example", scopes: "tokens" });
  await site.cli(["api-key", "create", "--name", "from a shell"]);
  await browser.act("inviteStaffAction", { email: "chief@partner.example", role: "admin" });
  await browser.act("changeRoleAction", { id: helper.id, role: "admin" });
  const subjects = (email: string) =>
    smtp
      .to(email)
      .map(({ subject }) => subject!.split("] ")[1])
      .sort();
  await expect
    .poll(() => subjects(colleague.email))
    .toEqual([
      "A new API key was created: Bcc: x@y.example",
      "A new API key was created: from a shell",
      "A new admin: chief@partner.example",
      `A new admin: ${helper.email}`,
    ]);
  expect(subjects(admin.email)).toHaveLength(4);
  const text = smtp
    .to(colleague.email)
    .map((mail) => mail.text)
    .join();
  expect(text).toContain(`${admin.email} (from 127.0.0.1) created`);
  expect(text).not.toContain(secret);
});

describe("the PCI DSS limits", () => {
  const turnOn = (browser: ReturnType<typeof staffBrowser>) =>
    browser.act("savePolicyAction", { pciLimits: "on" });
  afterEach(() => site.sql("UPDATE installation SET pci_limits = false, totp_required = false"));

  test("require a second factor, and end a session after 15 idle minutes", async () => {
    const [admin, plain] = [await withSecondFactor(site), await joinTeam(site)];
    const afterIdling = async (minutes: number) => {
      await site.sql(
        "UPDATE sessions SET last_seen_at = now() - make_interval(mins => $2) WHERE user_id = $1",
        [admin.id, minutes],
      );
      return admin.browser.isSignedIn();
    };
    expect(await afterIdling(16)).toBe(true);
    await turnOn(admin.browser);
    expect((await plain.browser.open("/account")).location).toContain("/sign-in/second-factor");
    expect([await afterIdling(14), await afterIdling(16)]).toEqual([true, false]);
  });

  test("lock an account for 30 minutes after 10 wrong passwords or codes, until an admin lifts it", async () => {
    const [admin, person] = [await withSecondFactor(site), await withSecondFactor(site)];
    await turnOn(admin.browser);
    const desk = browserAt(site.url);
    const wrongTries = (count: number) => times(count, () => person.signIn("wrong", desk));
    await wrongTries(9);
    expect(await person.withCode(person.recoveryCodes[0])).toBe(true);
    await wrongTries(9);
    const half = await person.signIn();
    expect((await admin.browser.open("/settings/team")).text).not.toContain(">Locked<");
    await half.act("codeAction", { code: "000" });
    expect((await half.act("codeAction", { code: person.recoveryCodes[1] })).code).toBe("account_locked");
    expect((await person.signIn()).reply.error).toContain("Try again in 30 min");
    expect(await site.sql("SELECT actor_label FROM events WHERE type = 'staff.locked'")).toEqual([
      { actor_label: person.email },
    ]);
    expect([await person.browser.isSignedIn(), await admin.withCode(admin.recoveryCodes[0])]).toEqual([
      true,
      true,
    ]);
    expect((await admin.browser.open("/settings/team")).text).toContain(">Locked<");

    await admin.browser.act("unlockStaffAction", { id: person.id });
    expect((await person.signIn(PASSWORD, desk)).reply.redirect).toBe("/sign-in/code");
    await wrongTries(10);
    await site.sql("UPDATE rate_limits SET reset_at = reset_at - interval '30 min'");
    expect(await person.withCode(person.recoveryCodes[1])).toBe(true);

    const stranger = () =>
      browserAt(site.url).act("signInAction", { email: "nobody@partner.example", password: "x" });
    await times(10, stranger);
    expect((await stranger()).code).toBe("account_locked");
  });

  test("a rescue link lets a locked admin in", async () => {
    const admin = await withSecondFactor(site);
    await turnOn(admin.browser);
    await times(10, () => admin.signIn("wrong"));
    const token = tokenOf((await site.cli(["user", "reset", admin.email])).stdout);
    const reply = await browserAt(site.url).act("joinAction", { token, password: PASSWORD });
    expect(reply.redirect).toBe("/sign-in/second-factor");
  });

  test("disable accounts that are unused for 90 days, but never the last admin", async () => {
    const [admin, idle, recent] = [
      await withSecondFactor(site),
      await site.addStaff("support"),
      await site.addStaff("support"),
    ];
    const unusedFor = (days: number, where: string) =>
      site.sql(
        `UPDATE users SET created_at = now() - interval '1 year', enabled_at = NULL, last_sign_in_at = now() - interval '${days} days' WHERE ${where}`,
      );
    const working = async () =>
      (await site.sql("SELECT id FROM users WHERE disabled_at IS NULL AND invited_at IS NULL"))
        .map(({ id }) => id)
        .sort();
    await unusedFor(100, "true");
    await unusedFor(95, `id = '${admin.id}'`);
    await unusedFor(89, `id = '${recent.id}'`);
    await admin.browser.act("savePolicyAction");
    expect(await working()).toContain(idle.id);
    await turnOn(admin.browser);
    expect(await working()).toEqual([admin.id, recent.id].sort());

    await admin.browser.act("enableStaffAction", { id: idle.id });
    await unusedFor(91, `id = '${recent.id}'`);
    await site.serve(["worker"]);
    await expect.poll(working).toEqual([admin.id, idle.id].sort());
  });
});
