import { afterAll, beforeEach, expect, test } from "vitest";
import { staffBrowser } from "./support/actions";
import { countByStatus } from "./support/grants";
import { mailReceiver } from "./support/receivers";
import { ownSite, useSite } from "./support/use-site";
import { invitationSteps } from "./support/invitations-steps";

const smtp = await mailReceiver();
const site = useSite({ ...smtp.env, RECONNECT_MAIL_DELAY_SECONDS: "0" });
afterAll(() => smtp.close());
beforeEach(async () => {
  await site.sql("DELETE FROM merchants; DELETE FROM incidents; DELETE FROM cases; DELETE FROM users");
  smtp.mails.length = 0;
  smtp.state.unknown = /^$/;
});

const { add, send, list, names, settled, allow } = invitationSteps(site);

test("mails whose address is refused do not count as mailed, and can be sent again", async () => {
  const admin = staffBrowser(site.url, (await site.addStaff("admin")).token);
  await add(["Alder,a@shop.example,,", "Birch,b@shop.example,,"]);
  smtp.state.unknown = /./;
  await send();
  await expect.poll(() => site.sql("SELECT FROM link_mails WHERE state = 'refused'")).toHaveLength(2);
  expect(await list("mailRefused=true")).toMatchObject([{ emailedAt: null }, { emailedAt: null }]);
  expect((await admin.open("/overview")).text).toMatch(/2 merchants.{0,20}whose mail was not accepted/);
  smtp.state.unknown = /^$/;
  expect((await send("mailRefused=true")).mails).toBe(2);
  await settled();
  expect([await names("stuck=not_opened"), await names("mailRefused=true")]).toEqual([
    ["Alder", "Birch"],
    [],
  ]);
});

test("a mailing outlasts a killed worker, and no mail arrives twice", async () => {
  const receiver = await mailReceiver();
  const own = await ownSite(receiver.env, ["start", "--no-worker"]);
  await add(
    Array.from({ length: 120 }, (_, n) => `Shop ${n},${n}@shop.example,,`),
    own,
  );
  await own.api("POST", "/invitations");
  const worker = await own.serve(["worker"]);
  // The server has this mail, and the worker dies before it hears so.
  receiver.state.received = async () => receiver.mails.length === 50 && worker.kill();
  await worker.exited;
  // Another worker does this by itself, once the first has been silent for half a minute.
  await own.sql(
    "SELECT graphile_worker.force_unlock_workers(array_agg(locked_by)) FROM graphile_worker.jobs",
  );
  await own.serve(["worker"]);
  await settled(own);
  const recipients = receiver.mails.flatMap((mail) => mail.recipients);
  expect(new Set(recipients).size).toBe(recipients.length);
  const unsure = (await own.api("GET", "/merchants?mailRefused=true")).body.data.map(({ email }) => email);
  expect(unsure).toContain(recipients[49]);
  expect(unsure.length).toBeLessThanOrEqual(10);
  expect(new Set([...recipients, ...unsure]).size).toBe(120);
  await receiver.close();
});

test("client_not_active shows on every merchant, and its end says whom it cost", async () => {
  const staff = await site.addStaff("admin");
  const admin = staffBrowser(site.url, staff.token);
  const merchants = await site.adoptMany(14);
  const [lost, idle] = [merchants[0], merchants[13]];
  const newcomer = await site.invite({ name: "Newcomer", email: "new@shop.example" });
  await site.simulator.setPartnerActive(false);
  await site.check(lost.id);
  await expect.poll(() => site.cases()).toMatchObject([{ code: "client_not_active", scope: "partner" }]);
  await allow(newcomer.link, newcomer.account, { error: "client_not_active" });

  const all = await list("");
  expect(all.map(({ partnerCondition }) => partnerCondition?.code)).toEqual(
    Array(15).fill("client_not_active"),
  );
  expect(all.filter(({ status }) => status === "active").length).toBeGreaterThan(0);
  const rows = (await admin.open("/merchants")).text.split("</table>")[0].split("<tr").slice(2);
  expect(rows.filter((row) => row.includes("client_not_active") && row.includes("Shop acct"))).toHaveLength(
    14,
  );
  expect((await admin.open(`/merchants/${idle.id}`)).text.split("<main")[1]).toContain("client_not_active");
  expect((await site.cli(["doctor"])).stdout).toMatch(/fail.*Partner incident/i);

  await site.simulator.revoke(lost.account);
  await site.simulator.setPartnerActive(true);
  await site.check(idle.id);
  await expect
    .poll(() => countByStatus(site))
    .toEqual({ active: 13, reauthorization_required: 1, pending: 1 });
  const closing = () => smtp.to(staff.email).find(({ subject }) => subject!.includes("Resolved"))?.text;
  await expect
    .poll(closing)
    .toMatch(new RegExp(`1 merchant must reconnect.*${lost.account}.*meanwhile: Newcomer`, "s"));
  expect(closing()).not.toContain("Nobody needs to act");
  await expect
    .poll(() => smtp.to("new@shop.example"))
    .toMatchObject([{ subject: "Please try again to connect to Acme Pay" }]);
  const incident = (await site.cases("status=all&code=client_not_active")).find(
    ({ merchantId }) => !merchantId,
  );
  const { text } = await admin.open(`/support/${incident.id}`);
  for (const name of [lost.account, "Newcomer"]) expect(text).toContain(name);
  expect((await site.merchant(idle.id)).partnerCondition).toBeNull();

  // As for a connected merchant that had tried to consent again, and revokes much later.
  await site.sql(`UPDATE incidents SET closed_at = now() - interval '2 days';
    INSERT INTO incident_merchants (incident_id, merchant_id, connecting) SELECT id, '${idle.id}', true FROM incidents
    ON CONFLICT (incident_id, merchant_id) DO UPDATE SET outcome = NULL`);
  await site.simulator.revoke(idle.account);
  expect((await site.check(idle.id)).status).toBe("reauthorization_required");
  expect(
    await site.sql("SELECT merchant_id FROM incident_merchants WHERE outcome = 'reauthorization_required'"),
  ).toEqual([{ merchant_id: lost.id }]);
});
