import { Webhook } from "standardwebhooks";
import { afterAll, beforeAll, expect, test } from "vitest";
import { mailReceiver } from "./support/receivers";
import { useSite } from "./support/use-site";
import { notificationSteps } from "./support/notifications-steps";

const smtp = await mailReceiver();
const site = useSite({ ...smtp.env, WEBHOOK_ALLOW_PRIVATE: "true" });
beforeAll(() => site.addStaff("admin").then(() => {}));
afterAll(smtp.close);

const { endpoint } = notificationSteps(site);

test("a receiver that is down while the app restarts still gets every event, signed", async () => {
  const hook = await endpoint();
  await hook.down();
  const { id, link, account } = await site.invite();
  for (const decision of ["deny", "allow"]) {
    const { visitor, callback } = await site.consent(link, account, { decision });
    await visitor.finish(callback);
  }
  for (const active of [false, true]) {
    await site.simulator.setMerchantActive(account, active);
    await site.check(id);
  }
  await site.simulator.revoke(account);
  await site.check(id);
  await site.api("DELETE", `/merchants/${id}/connection`);
  await site.server.kill();
  await site.serve();
  await hook.up();

  const expected = [
    "blocked",
    "connected",
    "connection_failed",
    "disconnected",
    "reauthorization_required",
    "recovered",
  ];
  await expect
    .poll(() => hook.types(id).sort(), { timeout: 90_000 })
    .toEqual(expected.map((name) => `merchant.${name}`));
  for (const { body, headers, type } of hook.requests)
    expect(new Webhook(hook.secret).verify(body, headers)).toMatchObject({
      type,
      timestamp: expect.any(String),
      data: { merchant: { id } },
    });
});
