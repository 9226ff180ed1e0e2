import { afterAll, beforeAll, expect, test } from "vitest";
import { mailReceiver } from "@/test/support/receivers";
import { unique } from "@/test/support/site";
import { useSite } from "@/test/support/in-process";
import { notificationSteps } from "@/test/support/notifications-steps";

const smtp = await mailReceiver();
const site = useSite({ ...smtp.env, WEBHOOK_ALLOW_PRIVATE: "true" });
beforeAll(() => site.addStaff("admin").then(() => {}));
afterAll(smtp.close);

const { endpoint } = notificationSteps(site);

test("an invitation comes as HTML and text in the merchant's language, with names as text", async () => {
  const email = `${unique("owner")}@shop.example`;
  smtp.state.refusals = 1;
  const { link } = await site.invite({ name: "<b>Tom & Co</b>", email, locale: "fr" }, { sendEmail: true });
  await expect.poll(() => smtp.to(email)).toHaveLength(1);
  const [{ subject, text, html }] = smtp.to(email);
  expect(subject).toMatch(/^Connectez.*Acme Pay$/);
  expect(text).toContain(link);
  expect(text).toContain("<b>Tom & Co</b>");
  expect(html).toContain(link);
  expect(html).not.toContain("<b>Tom");
});

test("there are at most two reminders, and none once the merchant has connected", async () => {
  const [slow, quick] = ["slow", "quick"].map((name) => `${unique(name)}@shop.example`);
  await site.invite({ email: slow }, { sendEmail: true });
  const { link, account } = await site.invite({ email: quick }, { sendEmail: true });
  await expect.poll(() => smtp.to(quick)).toHaveLength(1);
  const { visitor, callback } = await site.consent(link, account);
  await visitor.finish(callback);
  const bringForward = () =>
    site.sql(
      "UPDATE invitations SET remind_at = now() - interval '1 s' WHERE remind_at IS NOT NULL RETURNING 1",
    );
  await expect.poll(() => site.sql("SELECT FROM mails")).toEqual([]);
  await expect.poll(bringForward).toEqual([]);
  await expect.poll(() => site.sql("SELECT FROM mails")).toEqual([]);
  expect(smtp.to(slow).map(({ subject }) => subject!.split(/[: ]/)[0])).toEqual([
    "Connect",
    "Reminder",
    "Reminder",
  ]);
  expect(smtp.to(quick)).toHaveLength(1);
});

test("a webhook keeps its id across retries, and redirects are not followed", async () => {
  const hook = await endpoint();
  Object.assign(hook.reply, { status: 307, headers: { location: "/elsewhere" } });
  await site.connect();
  await expect.poll(() => hook.requests.length).toBeGreaterThan(0);
  hook.reply.status = 204;
  await expect
    .poll(() => site.sql("SELECT status FROM webhook_deliveries"))
    .toEqual([{ status: "delivered" }]);
  expect(hook.requests.length).toBeGreaterThan(1);
  expect(
    new Set(hook.requests.map(({ path, headers, body }) => path + headers["webhook-id"] + body)).size,
  ).toBe(1);
});
