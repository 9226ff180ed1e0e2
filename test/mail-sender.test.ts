// Faults of the mail server that are no merchant's.
import { setTimeout as delay } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { staffBrowser } from "./support/actions";
import { invitationSteps } from "./support/invitations-steps";
import { mailReceiver } from "./support/receivers";
import { metricOf } from "./support/site";
import { ownSite } from "./support/use-site";

async function mailingSite(count: number, env = {}) {
  const smtp = await mailReceiver();
  onTestFinished(async () => void (await smtp.close()));
  const site = await ownSite({
    ...smtp.env,
    SMTP_URL: smtp.env.SMTP_URL.replace("//", "//gangway:ours@"),
    ...env,
  });
  const steps = invitationSteps(site);
  await steps.add(Array.from({ length: count }, (_, n) => `Shop ${n},shop${n}@shop.example,,`));
  const admin = staffBrowser(site.url, (await site.addStaff("admin")).token);
  return {
    ...site,
    ...steps,
    smtp,
    admin,
    banner: async () =>
      /Sending mail was paused.*?All mail waits/s.exec((await admin.open("/overview")).text)?.[0],
    blamed: () =>
      site.sql(
        "SELECT FROM link_mails WHERE reason IS NOT NULL UNION ALL SELECT FROM events WHERE type = 'mail.failed'",
      ),
    reached: () => smtp.mails.flatMap(({ recipients }) => recipients).filter((to) => to.includes("@shop.")),
  };
}

test("a healthy server gets each mail once, with no pause and no waiting for a turn", async () => {
  const site = await mailingSite(30);
  site.smtp.state.unknown = /^shop[0-4]@/;
  await site.send();
  await site.settled();
  expect([site.reached().length, new Set(site.reached()).size]).toEqual([25, 25]);
  expect(await site.banner()).toBeUndefined();
  expect(site.logs()).not.toMatch(/paused|more slowly/);
});

test("a wrong password pauses all mail, tells the admins, blames nobody, and ends by itself", async () => {
  const site = await mailingSite(100);
  site.smtp.state.password = "theirs";
  await site.send();
  await expect.poll(site.banner).toContain("refused the login");
  expect(await metricOf(site, "gangway_mail_paused")).toBe(1);
  await expect.poll(() => site.sql("SELECT FROM mail_sender WHERE failures >= 2")).toHaveLength(1);
  expect(site.smtp.logins.length).toBeLessThan(10);
  site.smtp.state.password = "ours";
  await site.settled();
  expect([site.reached().length, new Set(site.reached()).size]).toEqual([100, 100]);
  expect([await site.blamed(), await site.banner()]).toEqual([[], undefined]);
});

test("after the day's quota the rest waits, and one button sends it", async () => {
  const site = await mailingSite(30);
  site.smtp.state.answerTo = () => site.smtp.mails.length >= 10 && "554 5.2.0 Over the limit";
  await site.send();
  await expect.poll(site.banner).toContain("554 5.2.0");
  expect((await site.admin.open("/settings/system")).text).toContain("Sending is paused");
  await site.sql("UPDATE mail_sender SET next_turn_at = now() + interval '1 h'");
  site.smtp.state.answerTo = () => false;
  await site.admin.act("resumeMailAction");
  await site.settled();
  expect([site.reached().length, await site.blamed()]).toEqual([30, []]);
});

test.each(["554 5.7.1 Looks like spam", "451 4.3.0 Cannot read this"])(
  "one mail that always gets %s does not stop the others",
  async (answer) => {
    const site = await mailingSite(1);
    site.smtp.state.answerTo = ({ text }) => text!.includes("Shop 0") && answer;
    await site.send();
    let others = 0;
    await expect
      .poll(async () => {
        if (site.reached().length === others)
          await site.invite({ email: `other${others++}@shop.example` }, { sendEmail: true });
        await site.sql("UPDATE mail_sender SET next_turn_at = now()");
        return site.names("mailRefused=true");
      })
      .toEqual(["Shop 0"]);
    await expect.poll(site.reached).toHaveLength(others);
  },
);

test("resuming again and again under a quota blames nobody", async () => {
  const site = await mailingSite(1);
  site.smtp.state.answerTo = () => "554 5.2.0 Over the limit";
  await site.send();
  for (let presses = 0; presses < 5; presses++) {
    await expect.poll(site.banner).toBeDefined();
    await site.admin.act("resumeMailAction");
  }
  await expect.poll(site.banner).toBeDefined();
  expect(await site.blamed()).toEqual([]);
});

test("mail that has waited does not go to a merchant who has connected or left meanwhile", async () => {
  const site = await mailingSite(0);
  site.smtp.state.password = "theirs";
  const shops = [];
  for (const name of ["connects", "leaves", "waits"])
    shops.push(await site.invite({ email: `${name}@shop.example` }, { sendEmail: true }));
  await expect.poll(site.banner).toBeDefined();
  for (const { link, account } of shops.slice(0, 2)) await site.allow(link, account);
  await site.api("DELETE", `/merchants/${shops[1].id}/connection`);
  site.smtp.state.password = "ours";
  await site.admin.act("resumeMailAction");
  await site.settled();
  expect(site.reached()).toEqual(["waits@shop.example"]);
});

test("a relay that takes two mails a second slows the sending, and no timeline says that mail failed", async () => {
  const site = await mailingSite(30);
  const [accepted, refused] = [[] as number[], [] as number[]];
  site.smtp.state.answerTo = () => {
    const isFull = accepted.filter((at) => at > Date.now() - 1000).length >= 2;
    (isFull ? refused : accepted).push(Date.now());
    return isFull && "454 Throttling failure: Maximum sending rate exceeded";
  };
  await site.send();
  await site.settled();
  expect([site.reached().length, await site.blamed()]).toEqual([30, []]);
  expect(refused.length).toBeLessThan(15);
});

test("a server that takes 35 seconds after the final dot gets one copy", async () => {
  const site = await mailingSite(0);
  site.smtp.state.received = () => delay(35_000);
  const { id } = await site.invite({ email: "slow@shop.example" }, { sendEmail: true });
  await expect.poll(async () => (await site.merchant(id)).emailedAt).not.toBeNull();
  expect(site.reached()).toHaveLength(1);
});

test("MAIL_PER_MINUTE holds for two workers together, and an alert goes ahead of a mailing", async () => {
  const site = await mailingSite(12, { MAIL_PER_MINUTE: "60" });
  await site.serve(["worker"]);
  const start = Date.now();
  await site.send();
  await expect.poll(() => site.reached().length).toBeGreaterThan(0);
  await site.admin.act("createKeyAction", { name: "New", scopes: "read" });
  await site.settled();
  expect(Date.now() - start).toBeGreaterThan(12_000);
  const place = site.smtp.mails.findIndex(({ subject }) => subject!.includes("API key"));
  expect([site.smtp.mails.length, place > 0 && place < 9]).toEqual([13, true]);
});
