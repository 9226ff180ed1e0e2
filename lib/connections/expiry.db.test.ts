import { expect, test } from "vitest";
import { ownSite, watchedSite } from "@/test/support/in-process";
import { linksIn } from "@/test/support/receivers";
import { newVisitor } from "@/test/support/visitor";

const DAY = 86_400;

test("a refresh token that lasts an hour is checked within that hour, also after a failure", async () => {
  const site = await ownSite({}, { worker: false });
  await site.simulator.configure({ refreshTtlSeconds: 3600 });
  const merchants = await site.adoptMany(8);
  const late = "SELECT FROM connections WHERE next_check_at > refresh_expires_at - interval '20 minutes'";
  expect(await site.sql(late)).toEqual([]);
  for (const { id } of merchants) await site.check(id);
  expect(await site.sql(late)).toEqual([]);
  await site.sql("UPDATE connections SET failures = 20, refresh_expires_at = now() + interval '4 minutes'");
  await site.simulator.addFault({ kind: "error", times: 1 });
  await site.check(merchants[0].id);
  const [{ early }] = await site.sql(
    "SELECT next_check_at < refresh_expires_at AS early FROM connections WHERE merchant_id = $1",
    [merchants[0].id],
  );
  expect(early).toBe(true);
});

test("a grant whose token lasts six seconds, with no grace, stays alive with nobody reading it", async () => {
  const site = await ownSite();
  await site.simulator.configure({ refreshTtlSeconds: 6, refreshGraceSeconds: 0 });
  const [{ id, account }] = await site.adoptMany(1);
  await expect.poll(async () => (await site.callsFor(account)).length).toBeGreaterThan(3);
  expect((await site.check(id)).status).toBe("active");
});

test("a grant with 20 days left is announced once, and its merchant is asked in its own language while it works", async () => {
  const site = await watchedSite();
  const lasting = await site.connect({ email: "lasting@shop.example" });
  await site.simulator.configure({ refreshTtlSeconds: 20 * DAY, refreshSlides: false });
  const subjects = { en: "Please renew", es: "Renueve", fr: "Veuillez renouveler", pt: "Renove" };
  const merchants = [];
  for (const locale of Object.keys(subjects))
    merchants.push(await site.connect({ locale, email: `${locale}@shop.example` }));
  for (const { id } of [lasting, ...merchants, ...merchants]) await site.check(id);
  const announced = async () =>
    (await site.api("GET", "/events")).body.data
      .filter(({ type }) => type === "merchant.expiring")
      .map(({ data }) => data.merchant.id);
  expect(await announced()).toEqual(merchants.map(({ id }) => id));

  expect((await site.api("POST", "/invitations", {})).body).toMatchObject({ merchants: 0 });
  expect((await site.api("POST", "/invitations?expiring=true", {})).body).toMatchObject({
    merchants: 4,
    mails: 4,
  });
  await expect.poll(() => site.smtp.mails).toHaveLength(4);
  for (const [locale, subject] of Object.entries(subjects))
    expect(site.smtp.to(`${locale}@shop.example`)[0].subject).toContain(subject);
  const [mail] = site.smtp.to("en@shop.example");
  expect(mail.text).toContain("keeps working meanwhile");
  expect((await newVisitor().request(linksIn(mail)[0])).text).toContain("keeps working meanwhile");
  expect((await site.token(merchants[0].id)).status).toBe(200);

  await site.simulator.configure({ refreshTtlSeconds: 365 * DAY });
  const { visitor, callback } = await site.consent(linksIn(mail)[0], merchants[0].account);
  await visitor.finish(callback);
  expect((await site.api("GET", "/merchants?expiring=true")).body.data).toHaveLength(3);
  expect(await announced()).toHaveLength(4);
});

test("a grant that comes within 30 days of its expiry is announced by its next routine check", async () => {
  const site = await watchedSite();
  const [{ id }] = await site.adoptMany(1);
  await site.simulator.configure({ refreshTtlSeconds: 29 * DAY });
  await site.sql("UPDATE connections SET next_check_at = now()");
  await expect.poll(() => site.hook.types(id)).toEqual(["merchant.connected", "merchant.expiring"]);
});

test("those who disconnected are invited only when the filter asks for them", async () => {
  const site = await watchedSite();
  const [{ id }] = await site.adoptMany(1);
  await site.api("DELETE", `/merchants/${id}/connection`);
  expect((await site.api("POST", "/invitations", {})).body).toMatchObject({
    merchants: 0,
    skipped: { disconnected: 1 },
  });
  expect((await site.api("POST", "/invitations?status=disconnected", {})).body).toMatchObject({
    merchants: 1,
  });
});
