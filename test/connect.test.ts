import { expect, test } from "vitest";
import { staffBrowser } from "./support/actions";
import { useSite } from "./support/use-site";
import { headingOf } from "./support/visitor";

const site = useSite();
const CONNECTED = "Your account is connected";

test("an exchange whose process dies is finished by the next one", async () => {
  const { id, link, account } = await site.invite();
  const { visitor, callback } = await site.consent(link, account);
  await site.simulator.addFault({ merchantId: account, kind: "hang", times: 1 });
  const lost = visitor.finish(callback).catch(() => "cut off");
  await expect.poll(() => site.callsFor(account)).toHaveLength(1);
  await site.server.kill();
  expect(await lost).toBe("cut off");
  await site.serve();
  await expect.poll(async () => (await site.merchant(id)).status).toBe("active");
  expect(headingOf(await visitor.finish(callback))).toBe(CONNECTED);
});

test("links work with punctuation after them", async () => {
  const { link } = await site.invite();
  for (const tail of [".", "%", ")", "_", "%E2%80", "/."])
    expect((await fetch(link + tail)).status).toBe(200);
  const admin = staffBrowser(site.url, (await site.addStaff("admin")).token);
  const { secret } = await admin.act("inviteStaffAction", { email: "new@partner.example", role: "support" });
  expect(await (await fetch(`${secret}.`)).text()).toContain("new@partner.example");
  expect((await fetch(`${site.url}/connect/short%`)).status).toBe(404);
});
