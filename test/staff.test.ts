import { TOTP } from "otpauth";
import { afterAll, describe, expect, test } from "vitest";
import { staffBrowser } from "./support/actions";
import { freePort } from "./support/processes";
import { mailReceiver } from "./support/receivers";
import { browserAt, draftOf, joinTeam, PASSWORD, tokenOf, withSecondFactor } from "./support/staff";
import { times, useSite } from "./support/use-site";

const smtp = await mailReceiver();
const site = useSite({ ...smtp.env, TRUSTED_PROXIES: "1" });
afterAll(smtp.close);
const NEW_PASSWORD = "ninety lanterns under the quay";

describe("passwords", () => {
  test("an invitation works once, and the password is stored as argon2id", async () => {
    const { id, link, browser } = await joinTeam(site);
    expect(await browser.isSignedIn()).toBe(true);
    expect((await browser.act("joinAction", { token: tokenOf(link), password: NEW_PASSWORD })).code).toBe(
      "link_used",
    );
    expect((await site.sql("SELECT password_hash FROM users WHERE id = $1", [id]))[0].password_hash).toMatch(
      /^\$argon2id\$/,
    );
  });

  test("short, common and guessable ones are refused", async () => {
    const { browser, email } = await joinTeam(site);
    for (const password of [
      "elevenchars",
      "password1234",
      "qwertyuiop12",
      "aaaaaaaaaaaaaaaa",
      "123456789012",
      "Cybersource2026",
      "AcmePay12345",
      "P@ssw0rd2026!",
      email,
    ]) {
      const { fields } = await browser.act("changePasswordAction", { currentPassword: PASSWORD, password });
      expect(fields?.password, password).toMatch(/12 characters|too common/);
    }
  });

  test("a change needs the old one, takes any long text as it is, and ends other sessions", async () => {
    const { browser, signIn } = await joinTeam(site);
    const other = await signIn();
    const password = ` ${NEW_PASSWORD} ⚓ ${"and a very long tail of words ".repeat(4)}`;
    expect(
      (await browser.act("changePasswordAction", { currentPassword: "wrong", password })).fields,
    ).toHaveProperty("currentPassword");
    await browser.act("changePasswordAction", { currentPassword: PASSWORD, password });
    expect([await browser.isSignedIn(), await other.isSignedIn()]).toEqual([true, false]);
    for (const wrong of [PASSWORD, password.trim(), password.toUpperCase()])
      expect((await signIn(wrong)).reply.code).toBe("wrong_credentials");
    expect(await (await signIn(password)).isSignedIn()).toBe(true);
  });

  test("a forgotten one is reset by mail, with the same answer for an unknown address", async () => {
    const { email, browser } = await joinTeam(site);
    const stranger = browserAt(site.url);
    const answers = [
      await stranger.act("forgotAction", { email: "nobody@partner.example" }),
      await stranger.act("forgotAction", { email }),
    ];
    expect(answers[0].text).toBe(answers[1].text);
    await expect
      .poll(() => smtp.to(email).filter(({ subject }) => /new password/.test(subject!)))
      .toHaveLength(1);
    const token = /\/join\/([\w-]+)/.exec(
      smtp.to(email).find(({ subject }) => /new password/.test(subject!))!.text!,
    )![1];
    await stranger.act("joinAction", { token, password: NEW_PASSWORD });
    expect([await stranger.isSignedIn(), await browser.isSignedIn()]).toEqual([true, false]);
  });

  test("an admin's reset ends the password at once, and its link expires", async () => {
    const { id, admin, browser, signIn } = await joinTeam(site);
    const { secret } = await admin.act("resetPasswordAction", { id });
    expect([await browser.isSignedIn(), (await signIn()).reply.code]).toEqual([false, "wrong_credentials"]);
    expect((await browser.open(new URL(secret).pathname)).text).toContain("Choose a new password");
    await site.sql("UPDATE staff_links SET expires_at = now() WHERE user_id = $1", [id]);
    expect((await browser.act("joinAction", { token: tokenOf(secret), password: NEW_PASSWORD })).code).toBe(
      "link_used",
    );
  });
});

describe("guessing", () => {
  const guess = async (url: string, email: string, address?: string) =>
    (await browserAt(url, address).act("signInAction", { email, password: "a wrong guess" })).code;
  const SIXTH_REFUSED = [...Array(5).fill("wrong_credentials"), "rate_limited"];

  test("is limited across instances, alike for unknown accounts, and only for a while", async () => {
    const other = await site.serve(["start", "--no-worker"], { PORT: String(await freePort()) });
    const { email, signIn } = await joinTeam(site);
    for (const account of [email, "ghost@partner.example"]) {
      const codes = [];
      for (let n = 0; n < 6; n++) codes.push(await guess(n % 2 ? site.url : other.url, account, "192.0.2.1"));
      expect(codes).toEqual(SIXTH_REFUSED);
    }
    expect((await signIn(PASSWORD, browserAt(site.url, "192.0.2.1"))).reply.code).toBe("rate_limited");
    expect(await (await signIn()).isSignedIn()).toBe(true);
    await site.sql("UPDATE rate_limits SET reset_at = reset_at - interval '5 minutes'");
    expect(await (await signIn(PASSWORD, browserAt(site.url, "192.0.2.1"))).isSignedIn()).toBe(true);
  });

  test("a forwarded address counts for nothing unless a proxy is trusted", async () => {
    const direct = await site.serve(["start", "--no-worker"], {
      PORT: String(await freePort()),
      TRUSTED_PROXIES: "0",
    });
    const codes = [];
    for (let n = 0; n < 6; n++) codes.push(await guess(direct.url, "spoofed@partner.example"));
    expect(codes).toEqual(SIXTH_REFUSED);
  });

  test("strangers at many addresses cannot lock out a browser that the owner has used", async () => {
    const { email, browser, signIn } = await joinTeam(site);
    await browser.act("signOutAction");
    expect(await times(30, () => guess(site.url, email))).toContain("rate_limited");
    expect(await (await signIn(PASSWORD, browser)).isSignedIn()).toBe(true);
  });
});

describe("sessions", () => {
  test("signing in makes a new one and ends the old; signing out ends it", async () => {
    const { browser, signIn } = await joinTeam(site);
    const copyOf = () => staffBrowser(site.url, browser.cookies.get("gangway_session"));
    const first = copyOf();
    await signIn(PASSWORD, browser);
    const second = copyOf();
    expect(browser.cookies.get("gangway_session")).toMatch(/^[\w-]{43}$/);
    expect([await first.isSignedIn(), await second.isSignedIn()]).toEqual([false, true]);
    await browser.act("signOutAction");
    expect(await second.isSignedIn()).toBe(false);
  });

  test.each([
    ["last_seen_at", "61 minutes"],
    ["created_at", "12 hours"],
  ])("one ends when %s is %s ago", async (column, age) => {
    const { id, token } = await site.addStaff("support");
    const browser = staffBrowser(site.url, token);
    expect(await browser.isSignedIn()).toBe(true);
    await site.sql(`UPDATE sessions SET ${column} = now() - $2::interval WHERE user_id = $1`, [id, age]);
    expect(await browser.isSignedIn()).toBe(false);
  });

  test("a person ends their own, and not another's; an admin ends anybody's", async () => {
    const [{ id, browser, admin, signIn }, somebody] = [await joinTeam(site), await site.addStaff("support")];
    const other = await signIn();
    const [{ id: theirs }] = await site.sql("SELECT id FROM sessions WHERE user_id = $1", [somebody.id]);
    await browser.act("endSessionsAction", { id: theirs });
    await browser.act("endSessionsAction");
    expect([
      await browser.isSignedIn(),
      await other.isSignedIn(),
      await staffBrowser(site.url, somebody.token).isSignedIn(),
    ]).toEqual([true, false, true]);
    await admin.act("signOutStaffAction", { id });
    expect(await browser.isSignedIn()).toBe(false);
  });

  test("demoting and disabling count from the next request", async () => {
    const { id, browser, admin, signIn } = await joinTeam(site, "admin");
    expect((await browser.open("/settings")).status).toBe(200);
    await admin.act("changeRoleAction", { id, role: "support" });
    expect((await browser.open("/settings")).status).toBe(403);
    await admin.act("disableStaffAction", { id });
    expect([await browser.isSignedIn(), (await signIn()).reply.code]).toEqual([false, "wrong_credentials"]);
  });

  test("signing in leads only to this site", async () => {
    const { email } = await joinTeam(site);
    for (const [next, redirect] of [
      ["//elsewhere.example", "/"],
      ["/\\elsewhere.example", "/"],
      ["/support?status=mine", "/support?status=mine"],
    ])
      expect(
        (await browserAt(site.url).act("signInAction", { email, password: PASSWORD, next })).redirect,
      ).toBe(redirect);
  });
});

describe("a second factor", () => {
  const enrolled = () => withSecondFactor(site);

  test("each code and each recovery code works once, even in a race", async () => {
    const { id, secret, used, recoveryCodes, withCode } = await enrolled();
    expect(await withCode(used)).toBe(false);
    for (const code of [
      new TOTP({ secret }).generate({ timestamp: Date.now() + 30_000 }),
      ` ${recoveryCodes[0].toUpperCase()} `,
    ])
      expect((await times(2, () => withCode(code))).sort()).toEqual([false, true]);
    const stored = JSON.stringify(await site.sql("SELECT * FROM users WHERE id = $1", [id]));
    for (const value of [secret, recoveryCodes[1]]) expect(stored).not.toContain(value);
  });

  test("setting one up needs the password", async () => {
    const { browser } = await joinTeam(site);
    const code = new TOTP({ secret: await draftOf(browser) }).generate();
    expect((await browser.act("enrolAction", { code })).fields).toHaveProperty("currentPassword");
  });

  test("a key from a session that has long ended is not blamed on the phone's clock", async () => {
    const { browser, signIn } = await joinTeam(site);
    const code = new TOTP({ secret: await draftOf(browser) }).generate();
    expect((await (await signIn()).act("enrolAction", { code, currentPassword: PASSWORD })).code).toBe(
      "new_key",
    );
  });

  test("codes cannot be guessed at length", async () => {
    const { signIn, recoveryCodes } = await enrolled();
    const browser = await signIn();
    await times(5, () => browser.act("codeAction", { code: "abc" }));
    expect((await browser.act("codeAction", { code: recoveryCodes[0] })).code).toBe("rate_limited");
  });

  test("a password reset does not get round it; an admin can remove it", async () => {
    const { id, admin, browser, signIn } = await enrolled();
    const token = tokenOf((await admin.act("resetPasswordAction", { id })).secret);
    expect((await browser.act("joinAction", { token, password: NEW_PASSWORD })).redirect).toBe(
      "/sign-in/code",
    );
    expect(await browser.isSignedIn()).toBe(false);
    await admin.act("resetSecondFactorAction", { id });
    expect(await (await signIn(NEW_PASSWORD)).isSignedIn()).toBe(true);
  });

  test("gangway user reset lets a locked-out admin back in", async () => {
    const { id, email, admin } = await enrolled();
    await admin.act("disableStaffAction", { id });
    const browser = browserAt(site.url);
    await browser.act("joinAction", {
      token: tokenOf((await site.cli(["user", "reset", email.toUpperCase()])).stdout),
      password: NEW_PASSWORD,
    });
    expect((await browser.open("/settings")).status).toBe(200);
  });
});

test("the last admin cannot be removed, even by two at once", async () => {
  await site.sql("UPDATE users SET role = 'support'");
  await site.cli(["user", "invite", "not-yet@partner.example", "--role", "admin"]);
  const admins = await times(2, () => site.addStaff("admin"));
  const browsers = admins.map(({ token }) => staffBrowser(site.url, token));
  const replies = await times(2, (n) =>
    browsers[n].act("changeRoleAction", { id: admins[n].id, role: "support" }),
  );
  const last = replies.findIndex(({ code }) => code === "last_admin");
  expect(replies[1 - last].message).toBe("Role changed.");
  expect((await browsers[last].act("disableStaffAction", { id: admins[last].id })).code).toBe("last_admin");
});

test("support is not shown the status link, with which it could disconnect a merchant", async () => {
  const { id } = await site.connect();
  const { url } = (await site.api("POST", `/merchants/${id}/status-links`)).body;
  const pageFor = async (role: "admin" | "support") =>
    (
      await fetch(`${site.url}/merchants/${id}`, { headers: { cookie: (await site.addStaff(role)).cookie } })
    ).text();
  expect(await pageFor("admin")).toContain(url);
  expect(await pageFor("support")).not.toContain(url);
});
