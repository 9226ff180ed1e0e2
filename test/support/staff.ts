import { TOTP } from "otpauth";
import { staffBrowser } from "./actions";
import { unique, type Site } from "./site";

export const PASSWORD = "seven gulls on a wet pier";
export const tokenOf = (link: string) => link.trim().split("/").at(-1)!;

let addresses = 0;
/** A browser at an address of its own, for a site that trusts one proxy. */
export const browserAt = (url: string, address = `198.51.100.${++addresses}`) =>
  staffBrowser(url, undefined, { "x-forwarded-for": address });

/** Somebody who was invited by an admin, chose a password and is signed in. */
export async function joinTeam(site: Site, role = "support") {
  const email = `${unique("person")}@partner.example`;
  const admin = staffBrowser(site.url, (await site.addStaff("admin")).token);
  const link: string = (await admin.act("inviteStaffAction", { email, role })).secret;
  const browser = browserAt(site.url);
  await browser.act("joinAction", { token: tokenOf(link), name: "Team Member", password: PASSWORD });
  const [{ id }] = await site.sql("SELECT id FROM users WHERE email = $1", [email]);
  const signIn = async (password = PASSWORD, on = browserAt(site.url)) => ({
    ...on,
    reply: await on.act("signInAction", { email, password }),
  });
  return { id: id as string, email, link, browser, admin, signIn };
}

export const draftOf = async (browser: ReturnType<typeof staffBrowser>) =>
  />([A-Z2-7]{32})</.exec((await browser.open("/sign-in/second-factor")).text)![1];

/** An admin who has also set up an authenticator app. */
export async function withSecondFactor(site: Site) {
  const person = await joinTeam(site, "admin");
  const secret = await draftOf(person.browser);
  const used = new TOTP({ secret }).generate();
  const { recoveryCodes } = await person.browser.act("enrolAction", {
    code: used,
    currentPassword: PASSWORD,
  });
  const withCode = async (code: string) => {
    const browser = await person.signIn();
    await browser.act("codeAction", { code });
    return browser.isSignedIn();
  };
  return { ...person, secret, used, recoveryCodes: recoveryCodes as string[], withCode };
}

/** As if the person had signed in this long ago. */
export const ageSessions = (site: Site, email: string, interval: string) =>
  site.sql(
    `UPDATE sessions s SET created_at = s.created_at - $2::interval FROM users u WHERE u.id = user_id AND email = $1`,
    [email, interval],
  );
