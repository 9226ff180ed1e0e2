import { parse } from "csv-parse/sync";
import { afterAll, beforeEach, expect, test } from "vitest";
import { linksIn, mailReceiver } from "@/test/support/receivers";
import { times } from "@/test/support/use-site";
import { useSite } from "@/test/support/in-process";
import { headingOf, newVisitor } from "@/test/support/visitor";
import { invitationSteps } from "@/test/support/invitations-steps";

const smtp = await mailReceiver();
const site = useSite({ ...smtp.env, RECONNECT_MAIL_DELAY_SECONDS: "0" });
afterAll(() => smtp.close());
beforeEach(async () => {
  await site.sql("DELETE FROM merchants; DELETE FROM incidents; DELETE FROM cases; DELETE FROM users");
  smtp.mails.length = 0;
  smtp.state.deferred = /^$/;
});

const { add, send, list, names, settled, allow } = invitationSteps(site);
const chain = (count: number) =>
  Array.from({ length: count }, (_, n) => `Store ${n},hq@chain.example,store_${n},`);
const open = (url: string, method = "GET") => newVisitor().request(url, { method });

test("a mailing says who is left out, keeps to its filter, and is not repeated by a second click", async () => {
  await add(["Alder,a@shop.example,,Ana", "Birch,,,Ana", "Cedar,c@shop.example,,Ben"]);
  await site.connect({ email: "d@shop.example", metadata: { owner: "Ana" } });
  for (const mistyped of ["metdata[owner]=Ana", "q=", "q=%20", "step="])
    expect((await site.api("POST", `/invitations?${mistyped}`)).status).toBe(400);
  const plans = await times(2, () => send("metadata[owner]=Ana", { message: "<b>By Friday</b>, please." }));
  expect(plans.sort((a, b) => b.mails - a.mails)).toEqual([
    { merchants: 1, mails: 1, skipped: { noEmail: 1, connected: 1, disconnected: 0, recentlyMailed: 0 } },
    { merchants: 0, mails: 0, skipped: { noEmail: 1, connected: 1, disconnected: 0, recentlyMailed: 1 } },
  ]);
  await settled();
  expect(smtp.mails).toMatchObject([
    { recipients: ["a@shop.example"], html: expect.stringContaining("&#60;b&#62;By Friday") },
  ]);
  const groups = ["no_address", "not_mailed", "not_opened"].map((point) => names(`stuck=${point}`));
  expect(await Promise.all(groups)).toEqual([["Birch"], ["Cedar"], ["Alder"]]);

  const headers = { authorization: `Bearer ${site.key}` };
  const report = await fetch(`${site.url}/api/v1/merchants/export?stuck=not_opened`, { headers });
  const time = expect.stringMatching(/^\d{4}-/);
  expect(parse(await report.text(), { columns: true, bom: true })).toMatchObject([
    { name: "Alder", step: "invited", emailed_at: time, link_expires_at: time, "metadata.owner": "Ana" },
  ]);
});

test("an address gets one mail for each fifty accounts", async () => {
  await add(chain(60));
  expect(await send()).toMatchObject({ merchants: 60, mails: 2 });
  await settled();
  expect(smtp.mails.map((mail) => linksIn(mail).length).sort()).toEqual([10, 50]);
  expect(new Set(smtp.mails.flatMap(linksIn)).size).toBe(60);
});

test("a reminder and a request to reconnect each list the accounts that are still to do", async () => {
  await add(chain(4));
  await site.adoptMany(1);
  await send();
  await settled();
  const accountOf = async (link: string) => /store_\d/.exec((await open(link)).text)![0];
  const links = linksIn(smtp.mails[0]);
  const accounts = await Promise.all(links.map(accountOf));
  expect(new Set(accounts).size).toBe(4);
  expect((await allow(links[0], "someone_else")).text).toContain(accounts[0]);
  await allow(links[0], accounts[0]);

  await site.sql("UPDATE invitations SET remind_at = now() WHERE remind_at IS NOT NULL");
  await expect.poll(() => smtp.mails.length).toBe(2);
  expect(smtp.mails[1].subject).toMatch(/^Reminder/);
  expect(linksIn(smtp.mails[1]).sort()).toEqual(links.slice(1).sort());

  for (const at of [1, 2, 3]) await allow(links[at], accounts[at]);
  for (const account of accounts.slice(1)) await site.simulator.revoke(account);
  await site.check((await list(`q=${accounts[1]}`))[0].id);
  await expect.poll(() => smtp.mails.length).toBe(3);
  await settled();
  expect(smtp.mails).toHaveLength(3);
  expect(smtp.mails[2].subject).toMatch(/^Please reconnect/);
  expect((await Promise.all(linksIn(smtp.mails[2]).map(accountOf))).sort()).toEqual(accounts.slice(1).sort());
});

test("correcting an address withdraws the mailed link, but not one that was only copied", async () => {
  const copied = await site.invite({ email: "old@shop.example" });
  const mailed = await site.invite({ email: "wrong@shop.example" }, { sendEmail: true });
  await settled();
  await site.api("PATCH", `/merchants/${mailed.id}`, { name: "Renamed", email: "wrong@shop.example" });
  expect((await open(mailed.link)).status).toBe(200);
  for (const { id } of [copied, mailed])
    await site.api("PATCH", `/merchants/${id}`, { email: `${id}@right.example` });
  const page = await open(mailed.link);
  expect(headingOf(page)).toBe("This link was withdrawn");
  expect(page.text).not.toContain("Renamed");
  expect((await open(copied.link)).status).toBe(200);
  expect(await site.merchant(mailed.id)).toMatchObject({ step: "not_invited", emailedAt: null });
  expect((await send()).mails).toBe(2);
  await settled();
});

/** Has the mail server defer every mail, until the returned function lets the retries through. */
function deferAll() {
  smtp.state.deferred = /./;
  return () => {
    smtp.state.deferred = /^$/;
    return settled();
  };
}
const deferred = (count: number) =>
  expect.poll(() => site.sql("SELECT FROM link_mails WHERE reason IS NOT NULL")).toHaveLength(count);

test("mails that are being retried do not hold up the rest, and are left alone by the last release's worker", async () => {
  await add([...chain(45), "Zinnia,z@shop.example,,"]);
  const accept = deferAll();
  await send();
  await deferred(45);
  const jobs = "SELECT DISTINCT task_identifier AS name FROM graphile_worker.jobs";
  expect(await site.sql(jobs)).not.toContainEqual({ name: "send-mail" });
  expect(await site.sql("SELECT FROM link_mails WHERE state = 'waiting'")).toHaveLength(1);
  await site.sql("UPDATE link_mails SET at = at - interval '1 minute'");
  await deferred(46);
  await accept();
  expect(smtp.mails).toHaveLength(2);
});

test("a mail that is on its way loses the accounts that were moved, deleted or withdrawn", async () => {
  await add(chain(5));
  const accept = deferAll();
  await send("", { message: "By Friday" });
  await deferred(5);
  const [moved, deleted, withdrawn] = await list("");
  await site.api("PATCH", `/merchants/${moved.id}`, { email: "right@shop.example" });
  await site.api("DELETE", `/merchants/${deleted.id}`);
  await site.api("DELETE", `/merchants/${withdrawn.id}/invitations`);
  await accept();
  expect(smtp.mails.map(({ text }) => text!.match(/By Friday|store_\d/g))).toEqual([
    ["By Friday", "store_3", "store_4"],
  ]);
});

test("a mailing reaches a merchant whose mailed link was replaced, or whose own mail is being retried", async () => {
  const replaced = await site.invite({ email: "a@shop.example" }, { sendEmail: true });
  await settled();
  await site.api("POST", `/merchants/${replaced.id}/invitations`);
  const accept = deferAll();
  await site.invite({ email: "b@shop.example" }, { sendEmail: true });
  await deferred(1);
  expect((await send()).mails).toBe(2);
  await accept();
  expect(["a", "b"].map((name) => smtp.to(`${name}@shop.example`).length)).toEqual([2, 1]);
});

const expireLinks = () =>
  site.sql(
    "UPDATE invitations SET expires_at = now(); UPDATE merchants SET link_expires_at = now() WHERE link_expires_at > now()",
  );

test("a company renews all its expired links at once, but for one that staff withdrew", async () => {
  await add(chain(3));
  await send();
  await settled();
  await expireLinks();
  await site.api("DELETE", `/merchants/${(await list(""))[0].id}/invitations`);
  await open(`${linksIn(smtp.mails[0])[1]}/renew`, "POST");
  await settled();
  expect(smtp.mails[1].text!.match(/store_\d/g)).toEqual(["store_1", "store_2"]);
});

test("a new link does not take the return URL of one that expired before the last", async () => {
  const { id } = await site.invite({ email: "a@shop.example" }, { returnUrl: "https://partner.example/old" });
  await expireLinks();
  await site.api("POST", `/merchants/${id}/invitations`);
  await site.api("DELETE", `/merchants/${id}/invitations`);
  await send();
  await settled();
  expect(smtp.mails).toHaveLength(1);
  expect(await site.sql("SELECT FROM invitations WHERE return_url IS NOT NULL")).toHaveLength(1);
});

test("a language is known by its own name too", async () => {
  await site.api("POST", "/merchants/import", "name,Language\nA,Español\nB,FRANÇAIS\nC,Português (Brasil)");
  expect((await list("")).map(({ locale }) => locale)).toEqual(["es", "fr", "pt"]);
});

test("merchants that lack a newly registered permission are asked for it, and keep working", async () => {
  const older = await site.connect({ name: "Older", email: "older@shop.example" });
  const [{ scopes: before }] = await site.sql("SELECT scopes FROM installation");
  const scopes = [...(await site.merchant(older.id)).scopes, "payouts"];
  await site.simulator.configure({ scopes });
  await site.sql("UPDATE installation SET scopes = $1", [scopes]);
  await site.connect({ name: "Newer", email: "newer@shop.example" });
  await expect
    .poll(() => list("missingScopes=true"))
    .toMatchObject([{ name: "Older", missingScopes: ["payouts"] }]);
  expect(await send()).toMatchObject({ mails: 1, skipped: { connected: 1 } });
  await settled();
  expect(smtp.mails).toMatchObject([{ subject: expect.stringContaining("needs more permissions") }]);
  expect((await site.token(older.id)).status).toBe(200);
  await allow(linksIn(smtp.mails[0])[0], older.account);
  expect(await names("missingScopes=true")).toEqual([]);
  await site.sql("UPDATE installation SET scopes = $1", [before]);
});

test("an expired link gets a new one to the stored address, but not again at once", async () => {
  const { id, link, account } = await site.invite({ email: "late@shop.example", locale: "fr" });
  const withdrawn = await site.invite({ email: "gone@shop.example" });
  await site.api("DELETE", `/merchants/${withdrawn.id}/invitations`);
  await expireLinks();
  const page = await open(link);
  expect(page.text).toContain(`${link}/renew`);
  expect(page.text).not.toContain("late@");
  for (const url of [link, link, withdrawn.link]) await open(`${url}/renew`, "POST");
  await settled();
  expect(smtp.mails).toMatchObject([{ recipients: ["late@shop.example"] }]);
  await allow(linksIn(smtp.mails[0])[0], account);
  expect((await site.merchant(id)).status).toBe("active");
});

test("someone with too few privileges is given the link to forward", async () => {
  const { link, account } = await site.invite({ cybersourceMerchantId: "wanted_id" });
  const { text } = await allow(link, account, { decision: "insufficient_privileges" });
  expect(text).toMatch(/wanted_id.*Send this link to an Account Owner/s);
  expect(text).toContain(`>${link}<`);
});

test("the status page of a refused grant says so, and leads to connecting again", async () => {
  const [{ id, account }] = await site.adoptMany(2);
  const { url } = (await site.api("POST", `/merchants/${id}/status-links`, {})).body;
  await site.simulator.revoke(account);
  await site.check(id);
  const { text } = await open(url);
  expect(text).toMatch(/Not working.*Connect again/s);
  expect(text).not.toContain("can now");
  await allow((await open(`${url}/reconnect`, "POST")).location, account);
  expect((await site.merchant(id)).status).toBe("active");
  await settled();
});

// This comes last, because nothing is freed in the database's first 30 seconds.
test("a job is freed if no process owns the pool that locked it, and left alone if one does", async () => {
  const [{ live }] = await site.sql("SELECT pool_ids[1] AS live FROM processes WHERE is_worker");
  await site.sql(`
    SELECT graphile_worker.add_job('send-mail', json_build_object('mailId', gen_random_uuid()), job_key => pool)
    FROM unnest(ARRAY['gone', '${live}']) pool;
    UPDATE graphile_worker._private_jobs SET locked_by = key, locked_at = now() - interval '1 min' WHERE key IN ('gone', '${live}')`);
  await expect
    .poll(() => site.sql("SELECT key FROM graphile_worker.jobs WHERE key IN ('gone', $1)", [live]))
    .toEqual([{ key: live }]);
});
