import { once } from "node:events";
import { createServer, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { Webhook } from "standardwebhooks";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { verifyWebhook } from "@/client/src/verify-webhook";
import { freePort } from "@/test/support/processes";
import { mailReceiver } from "@/test/support/receivers";
import { useSite } from "@/test/support/in-process";
import { webhookSteps } from "@/test/support/webhooks-steps";

const smtp = await mailReceiver();
const site = useSite({ ...smtp.env, WEBHOOK_ALLOW_PRIVATE: "true" });
afterAll(smtp.close);

const { endpoint, deliveries } = webhookSteps(site);

test("an endpoint gets the types it asks for, and a deleted merchant is one of them", async () => {
  const [all, some] = [await endpoint(), await endpoint({ types: ["merchant.deleted"] })];
  const { id } = await site.connect({ reference: "gone" });
  await site.api("DELETE", `/merchants/${id}`);
  await expect.poll(all.types).toEqual(expect.arrayContaining(["merchant.connected", "merchant.deleted"]));
  await expect.poll(some.types).toEqual(["merchant.deleted"]);
  expect(JSON.parse(some.requests[0].body).data.merchant).toMatchObject({ id, reference: "gone" });
  expect((await some.edit({ types: ["merchant.typo"] })).status).toBe(400);
});

test("a paused endpoint's events wait, and go to its new address when it is turned on", async () => {
  const [hook, witness] = [await endpoint(), await endpoint()];
  await hook.edit({ enabled: false });
  await site.connect();
  await expect.poll(witness.types).toEqual(["merchant.connected"]);
  expect(hook.requests).toEqual([]);
  await hook.edit({ enabled: true, url: `${hook.url}/moved` });
  await expect.poll(() => hook.requests).toMatchObject([{ path: "/hook/moved", type: "merchant.connected" }]);
});

test("after a rotation both secrets verify, until the overlap ends", async () => {
  const hook = await endpoint();
  const { secret } = (await site.api("POST", `/webhooks/${hook.id}/rotate-secret`)).body;
  await site.connect();
  await expect.poll(() => hook.requests).toHaveLength(1);
  const [{ body, headers }] = hook.requests;
  for (const either of [secret, hook.secret]) {
    expect(verifyWebhook(body, headers, either).type).toBe("merchant.connected");
    expect(new Webhook(either).verify(body, headers)).toMatchObject({ type: "merchant.connected" });
  }
  expect(() => verifyWebhook(`${body} `, headers, secret)).toThrow(/does not match/);
  await site.sql("UPDATE webhook_endpoints SET previous_until = now()");
  await site.connect();
  await expect.poll(() => hook.requests).toHaveLength(2);
  expect(() => verifyWebhook(hook.requests[1].body, hook.requests[1].headers, hook.secret)).toThrow(
    /does not match/,
  );
});

test.each([
  ["seconds", () => "120"],
  ["a date", () => new Date(Date.now() + 120_000).toUTCString()],
])("Retry-After as %s is waited for", async (_, header) => {
  const hook = await endpoint();
  Object.assign(hook.reply, { status: 429, headers: { "retry-after": header() } });
  await site.connect();
  await expect.poll(deliveries).toMatchObject([{ tries: 1 }]);
  expect((await deliveries())[0].wait).toBeGreaterThan(60);
});

test("a backlog moves up as soon as its endpoint answers, and holds up no other endpoint", async () => {
  // Earlier tests leave retries that are not due for minutes.
  await site.sql("DELETE FROM graphile_worker._private_jobs WHERE run_at > now()");
  const [held, ids] = [[] as ServerResponse[], [] as unknown[]];
  const slow = createServer((request, response) => {
    ids.push(request.headers["webhook-id"]);
    if (held.length < 12) held.push(response);
    else response.end();
  }).listen(await freePort(), "127.0.0.1");
  onTestFinished(() => slow.close().closeAllConnections());
  await once(slow, "listening");
  const url = `http://127.0.0.1:${(slow.address() as AddressInfo).port}`;
  const [busy, other] = [await endpoint({ url }), await endpoint()];
  for (const hook of [busy, other]) await hook.edit({ enabled: false });
  await site.adoptMany(30);
  for (const hook of [busy, other]) await hook.edit({ enabled: true });
  await expect.poll(() => [other.requests.length, ids.length]).toEqual([30, 12]);
  // No time that a job was put off to comes during this test, so only a free slot can move the backlog.
  const putOff = () =>
    site.sql(`UPDATE graphile_worker._private_jobs SET run_at = now() + interval '1 h'
      WHERE payload::text LIKE '%deliveryId%' AND run_at > now() RETURNING id`);
  await expect.poll(putOff).toHaveLength(18);
  for (const response of held) response.end();
  await expect.poll(() => new Set(ids).size, { timeout: 20_000 }).toBe(30);
  expect(ids).toHaveLength(30);
});
