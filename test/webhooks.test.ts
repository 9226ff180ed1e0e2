import { afterAll, beforeAll, expect, test } from "vitest";
import { staffBrowser } from "./support/actions";
import { mailReceiver } from "./support/receivers";
import { useSite } from "./support/use-site";
import { webhookSteps } from "./support/webhooks-steps";

const smtp = await mailReceiver();
const site = useSite({ ...smtp.env, WEBHOOK_ALLOW_PRIVATE: "true" });
let admin: ReturnType<typeof staffBrowser>;
beforeAll(async () => void (admin = staffBrowser(site.url, (await site.addStaff("admin")).token)));
afterAll(smtp.close);

const { endpoint, deliveries } = webhookSteps(site);
const hurry = () =>
  site.sql("UPDATE graphile_worker._private_jobs SET run_at = now() WHERE payload::text LIKE '%deliveryId%'");
const mailsAbout = (words: RegExp) => smtp.mails.filter(({ subject }) => words.test(subject!));
const overview = async () => (await admin.open("/overview")).text;

test("a 410 turns the endpoint off, and admins are told", async () => {
  const hook = await endpoint();
  hook.reply.status = 410;
  await site.connect();
  await expect
    .poll(async () => (await site.api("GET", "/webhooks")).body.data)
    .toMatchObject([{ enabled: false }]);
  await expect.poll(() => mailsAbout(/turned off/)).toHaveLength(1);
  expect(await overview()).toContain("was turned off");
});

test("an endpoint that keeps failing is reported once, and what failed can be sent again", async () => {
  const hook = await endpoint();
  hook.reply.status = 500;
  await site.adoptMany(2);
  await expect.poll(deliveries).toMatchObject([{ tries: 1 }, { tries: 1 }]);
  await site.sql("UPDATE webhook_deliveries SET tries = 59");
  await expect
    .poll(() => hurry().then(deliveries))
    .toMatchObject([{ status: "failed" }, { status: "failed" }]);
  await expect.poll(() => site.sql("SELECT FROM mails")).toEqual([]);
  expect(mailsAbout(/keeps failing/)).toHaveLength(1);
  expect(await overview()).toContain("keeps failing");
  hook.reply.status = 200;
  await admin.act("resendFailedAction", { id: hook.id, since: "2020-01-01" });
  await expect.poll(deliveries).toMatchObject([{ status: "delivered" }, { status: "delivered" }]);
  expect(await overview()).not.toContain("keeps failing");
});

test("admins are warned once, two weeks before an API key expires", async () => {
  await site.createKey();
  await site.sql(
    "UPDATE api_keys SET expires_at = now() + CASE WHEN hint = $1 THEN interval '15 days' ELSE interval '13 days' END",
    [site.key.slice(-4)],
  );
  // Each worker looks as it starts.
  await Promise.all([site.serve(["worker"]), site.serve(["worker"])]);
  await expect.poll(() => site.sql("SELECT FROM rate_limits WHERE hits = 2")).toHaveLength(1);
  await expect.poll(() => mailsAbout(/API key/)).not.toEqual([]);
  await expect.poll(() => site.sql("SELECT FROM mails")).toEqual([]);
  expect(mailsAbout(/API key/)).toHaveLength(1);
  expect(await overview()).toContain("The API key");
});
