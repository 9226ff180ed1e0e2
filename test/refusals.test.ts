import { afterAll, beforeEach, expect, test } from "vitest";
import { staffBrowser } from "./support/actions";
import { countByStatus, makeDue } from "./support/grants";
import { mailReceiver, webhookReceiver } from "./support/receivers";
import { useSite } from "./support/use-site";

const [smtp, hook] = [await mailReceiver(), await webhookReceiver()];
const site = useSite({ ...smtp.env, WEBHOOK_ALLOW_PRIVATE: "true", RECONNECT_MAIL_DELAY_SECONDS: "0" });
afterAll(() => Promise.all([smtp.close(), hook.down()]));
beforeEach(async () => {
  await site.sql(
    "DELETE FROM merchants; DELETE FROM incidents; DELETE FROM cases; DELETE FROM webhook_endpoints",
  );
  await site.api("POST", "/webhooks", { url: hook.url });
});

test("the banner points to the client secret, and an admin can declare the refusals real", async () => {
  const merchants = await site.adoptMany(12);
  const admin = staffBrowser(site.url, (await site.addStaff("admin")).token);
  for (const { account } of merchants) await site.simulator.revoke(account);
  expect((await site.check(merchants[0].id)).status).toBe("degraded");
  expect((await admin.open("/merchants")).text).toMatch(
    /refusing every merchant.*invalid_grant.*client secret first.*Declare/s,
  );
  const [incident] = await site.cases("code=invalid_grant");
  const { text } = await admin.open(`/support/${incident.id}`);
  expect(text).toMatch(/Partner incident.*Message for the merchant/s);
  expect(text).not.toMatch(/approve the connection again/);
  expect((await admin.act("declareRefusalsAction")).message).toMatch(/now stand/);
  await makeDue(site);
  await expect.poll(() => countByStatus(site)).toEqual({ reauthorization_required: 12 });
  expect(await site.sql("SELECT open FROM incidents")).toEqual([{ open: null }]);
});
