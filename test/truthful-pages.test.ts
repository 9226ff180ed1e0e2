// What the dashboard says on a second look: of keys, people, webhooks and where a merchant stands.
import { parse } from "csv-parse/sync";
import { afterAll, beforeAll, expect, test } from "vitest";
import { staffBrowser } from "./support/actions";
import { invitationSteps } from "./support/invitations-steps";
import { mailReceiver, webhookReceiver } from "./support/receivers";
import { apiClient, unique } from "./support/site";
import { PASSWORD, tokenOf, withSecondFactor } from "./support/staff";
import { times, useSite } from "./support/use-site";
import { newVisitor } from "./support/visitor";

const smtp = await mailReceiver();
const site = useSite({
  ...smtp.env,
  WEBHOOK_ALLOW_PRIVATE: "true",
  TRUSTED_PROXIES: "1",
  AUTOMATIC_MERCHANT_MAIL: "false",
});
afterAll(() => smtp.close());
const { add, send, settled, allow } = invitationSteps(site);

let admin: ReturnType<typeof staffBrowser>;
let me: { name: string; email: string };
beforeAll(async () => {
  const staff = await site.addStaff("admin");
  [admin, me] = [staffBrowser(site.url, staff.token), staff];
  await site.adoptMany(1);
});

const html = async (route: string) =>
  (await admin.open(route)).text.replace(/<script.*?<\/script>|<!-- -->/gs, "");
const read = async (route: string) => (await html(route)).replace(/<[^>]+>/g, " ").replace(/\s+/g, " ");
const audit = async (q: string) =>
  parse((await admin.open(`/settings/audit/export?q=${encodeURIComponent(q)}`)).text, {
    columns: true,
    bom: true,
  });
const typesIn = async (q: string) => (await audit(q)).map(({ type }) => type).sort();

async function newKey(name: string) {
  const { secret } = await admin.act("createKeyAction", { name, scopes: "tokens" });
  const [{ id }] = await site.sql("SELECT id FROM api_keys WHERE hint = $1", [secret.slice(-4)]);
  return { id, hint: secret.slice(-4), api: apiClient(site.url, secret) };
}

test("the audit counts the tokens that a key was given, as its page does, and its list can be acted on", async () => {
  const [key, shop, stranger] = [await newKey("Leaked"), await site.connect(), await site.invite()];
  await times(5, () => key.api("POST", `/merchants/${shop.id}/token`));
  await times(10, () => key.api("POST", `/merchants/${stranger.id}/token`));
  await expect.poll(() => read("/settings/audit?q=Leaked")).toContain("Token reads: 5. Other calls: 10.");
  expect(await read(`/settings/api-keys/${key.id}`)).toContain("a token 5 times, and made 10 other calls");
  const reads = async () =>
    parse((await admin.open(`/settings/api-keys/${key.id}/reads`)).text, { columns: true, bom: true });
  await expect.poll(reads).toMatchObject([{ name: shop.name, cybersource_merchant_id: shop.account }]);
});

test("the audit has a key's whole life, and tells it from another of the same name", async () => {
  const [one, twin] = [await newKey("Twin"), await newKey("Twin")];
  await one.api("POST", `/merchants/${(await site.connect()).id}/token`);
  await admin.act("revokeKeyAction", { id: one.id });
  await one.api("GET", "/merchants");
  const life = ["access.refused", "api_key.created", "api_key.revoked", "api_key.used"];
  await expect.poll(() => typesIn(one.id)).toEqual(life);
  expect([await typesIn(`gw_…${one.hint}`), await typesIn(twin.id)]).toEqual([life, ["api_key.created"]]);
  const page = await read("/settings/audit?q=twin");
  for (const { hint } of [one, twin]) expect(page).toContain(`Twin (gw_…${hint})`);
});

test("the audit has what was done to a person and a merchant, also in events without a subject", async () => {
  const person = await withSecondFactor(site);
  await site.sql("INSERT INTO events (id, type, actor_type, data) VALUES ($1, 'staff.unlocked', 'cli', $2)", [
    crypto.randomUUID(),
    { description: person.email },
  ]);
  const link = (await site.cli(["user", "reset", person.email])).stdout;
  await staffBrowser(site.url).act("joinAction", { token: tokenOf(link), password: `${PASSWORD} again` });
  await admin.act("disableStaffAction", { id: person.id });
  for (const q of [person.email, "Team Member"])
    expect(await typesIn(q)).toEqual(
      expect.arrayContaining([
        "staff.invited",
        "staff.unlocked",
        "staff.second_factor_removed",
        "staff.disabled",
      ]),
    );
  expect(await typesIn((await site.connect()).name)).toEqual(
    expect.arrayContaining(["merchant.created", "merchant.connected"]),
  );
});

test("a disabled account's reset makes no link, and an invitation that has expired says so", async () => {
  const { id, email } = await site.addStaff("support");
  await admin.act("disableStaffAction", { id });
  const { secret, message } = await admin.act("resetPasswordAction", { id });
  await admin.act("inviteStaffAction", { email: "late@partner.example", role: "support" });
  await settled();
  expect([secret, message, smtp.to(email)]).toEqual([undefined, expect.stringContaining("enable"), []]);
  expect(await read("/settings/team")).not.toContain("Invitation expired");
  await site.sql("UPDATE staff_links SET expires_at = now()");
  expect(await read("/settings/team")).toContain("Invitation expired");
});

test("deliveries say where they went and what they wait for, and a second rotation is known beforehand", async () => {
  const hook = await webhookReceiver();
  const { id } = (await site.api("POST", "/webhooks", { url: hook.url, types: ["merchant.deleted"] })).body;
  await admin.act("testEndpointAction", { id });
  await expect
    .poll(() => site.sql("SELECT FROM webhook_deliveries WHERE status = 'delivered'"))
    .toHaveLength(1);
  await site.api("PATCH", `/webhooks/${id}`, { url: `${hook.url}/new`, enabled: false });
  expect(await read("/settings/webhooks")).toContain(`to ${hook.url} `);
  const [delivery] = await site.sql("SELECT id FROM webhook_deliveries");
  expect((await admin.act("resendAction", delivery)).message).toContain("when you turn the endpoint on");
  expect(await read("/settings/webhooks")).toContain("Waits until the endpoint is turned on");
  await site.sql("UPDATE webhook_endpoints SET enabled = true, not_before = now() + interval '1 h'");
  expect((await admin.act("resendAction", delivery)).message).toContain("asked for a rest");
  const warns = async () => (await admin.open("/settings/webhooks")).text.includes("stops signing at once");
  expect(await warns()).toBe(false);
  await site.api("POST", `/webhooks/${id}/rotate-secret`);
  expect(await warns()).toBe(true);
  await site.api("DELETE", `/webhooks/${id}`);
  await hook.down();
});

test("the next step is to wait only while the mailed link may still help", async () => {
  const { id, link } = await site.invite({ email: "a@shop.example" });
  const waits = async () => (await read(`/merchants/${id}`)).includes("Wait for the merchant to use it");
  const mail = () => admin.act("emailLinkAction", { id }).then(() => settled());
  await allow(link, "any", { decision: "deny" });
  await mail();
  expect(await waits()).toBe(true);
  await allow(link, "any", { decision: "deny" });
  expect(await read(`/merchants/${id}`)).not.toMatch(/Wait for the merchant|opened the link, but/);
  await site.simulator.setMerchantActive("dormant", false);
  await allow(link, "dormant");
  await mail();
  expect(await waits()).toBe(false);
});

test("a merchant's page says who disconnected it, names staff, and leads to its resolved cases", async () => {
  const { id, account, page } = await site.connect({ email: "b@shop.example" });
  await site.simulator.revoke(account);
  await admin.act("checkNowAction", { id });
  const [item] = await site.cases(`q=${account}`);
  expect(await read(`/support/${item.id}`)).toContain("AUTOMATIC_MERCHANT_MAIL is false");
  const body = new URLSearchParams({ confirm: "yes" });
  await newVisitor().request(`${/http[^"]+\/manage\/[\w-]+/.exec(page.text)![0]}/disconnect`, {
    method: "POST",
    body,
  });
  const text = await read(`/merchants/${id}`);
  expect(text).toContain("Disconnected by the merchant");
  expect(text).toContain(`Check requested by ${me.name} `);
  expect(await html(`/merchants/${id}`)).toContain(`href="/support/${item.id}"`);
});

test("a mailing warns of accounts that could be crossed, and sends only the plan that was shown", async () => {
  const owner = unique("owner");
  await add([
    `One,hq@chain.example,,${owner}`,
    `Two,hq@chain.example,,${owner}`,
    `Three,hq@chain.example,three,${owner}`,
  ]);
  expect(await read(`/merchants/invite?metadata[owner]=${owner}`)).toContain(
    "2 accounts share an address and have no merchant ID",
  );
  await add([`Four,four@shop.example,,${owner}`]);
  const { error } = await admin.act("sendInvitationsAction", {
    "metadata[owner]": owner,
    seenPlan: "1 mail for 3 merchants",
  });
  expect(error).toContain("2 mails for 4 merchants");
  expect((await send(`metadata[owner]=${owner}`)).merchants).toBe(4);
});

test("any metadata key filters, and the list shows who was asked for a permission", async () => {
  const { id, name } = await site.connect({
    email: "c@shop.example",
    metadata: { a: "1", b: "1", c: "1", zone: "North" },
  });
  await site.invite({ metadata: { a: "1", b: "1", c: "1" } });
  expect(await read("/merchants")).toContain("Any zone");
  await site.sql("UPDATE installation SET scopes = '{payouts}'");
  expect(await read(`/merchants?q=${name}`)).toContain("Lacks a permission Not asked yet");
  await admin.act("newLinkAction", { id, sendEmail: "on" });
  await expect.poll(() => read(`/merchants?q=${name}`)).toContain("Lacks a permission Asked");
});

test("a More menu is there only if it has something in it", async () => {
  const { id } = (await site.api("POST", "/merchants", { name: "Bare" })).body;
  const support = staffBrowser(site.url, (await site.addStaff("support")).token);
  const hasMenu = async (browser: typeof admin) =>
    /<button[^>]*>More\b/.test((await browser.open(`/merchants/${id}`)).text);
  expect([await hasMenu(support), await hasMenu(admin)]).toEqual([false, true]);
});

test("a scope's name breaks only after an underscore", async () => {
  expect(await html("/settings")).toContain("payments_<wbr/>without_<wbr/>standalone_<wbr/>credit");
});

test("the page that asks for a code says what to do without one", async () => {
  const browser = await (await withSecondFactor(site)).signIn();
  expect((await browser.open("/sign-in/code")).text).toContain("gangway user reset");
});
