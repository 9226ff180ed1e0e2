// What a merchant's own pages and mails say on a second visit.
import fc from "fast-check";
import { afterAll, beforeEach, expect, test } from "vitest";
import { useSite } from "@/test/support/in-process";
import { invitationSteps } from "@/test/support/invitations-steps";
import { linksIn, mailReceiver } from "@/test/support/receivers";
import { unique } from "@/test/support/site";
import { headingOf, newVisitor } from "@/test/support/visitor";

const smtp = await mailReceiver();
const site = useSite({ ...smtp.env, RECONNECT_MAIL_DELAY_SECONDS: "3600" });
afterAll(() => smtp.close());
beforeEach(async () => {
  await site.sql("DELETE FROM merchants; DELETE FROM incidents; DELETE FROM cases");
  smtp.mails.length = 0;
  smtp.state.unknown = /^$/;
});

const { add, send, list, names, settled } = invitationSteps(site);
const open = (url: string, init?: RequestInit) => newVisitor().request(url, init);
const renew = (link: string, headers = {}) => open(`${link}/renew`, { method: "POST", headers });
const newLink = async (id: string) => (await site.api("POST", `/merchants/${id}/invitations`, {})).body.url;
const statusLinkIn = ({ text }: { text: string }) => /http[^"]+\/manage\/[\w-]+/.exec(text)?.[0];
const expireLinks = () =>
  site.sql(
    "UPDATE invitations SET expires_at = now() - interval '1 min'; UPDATE merchants SET link_expires_at = now() - interval '1 min'",
  );

async function connect(link: string, account: string) {
  const { visitor, callback } = await site.consent(link, account);
  const page = await visitor.finish(callback);
  return { ...page, again: () => visitor.request(page.url) };
}

test("a mailing mails only the merchants of its plan, though their address has others", async () => {
  await add(["Old 1,hq@chain.example,,Ana", "Old 2,hq@chain.example,,Ana", "New,hq@chain.example,,Ben"]);
  await send("metadata[owner]=Ana");
  await settled();
  expect(await send()).toMatchObject({ merchants: 1, mails: 1, skipped: { recentlyMailed: 2 } });
  await settled();
  expect(smtp.mails.map((mail) => [linksIn(mail).length, mail.subject!.split(" ")[0]])).toEqual([
    [2, "Connect"],
    [1, "Connect"],
  ]);
});

test("a HEAD, a prefetch or a chat's preview opens no link, and going on to Cybersource is told apart", async () => {
  const { id, link, name } = await site.invite({ email: "a@shop.example" }, { sendEmail: true });
  await settled();
  await open(link, { method: "HEAD" });
  for (const headers of [
    { "sec-purpose": "prefetch" },
    { "user-agent": "Slackbot-LinkExpanding 1.0 (+https://api.slack.com/robots)" },
    { "user-agent": "WhatsApp/2.23.20.0" },
    { "user-agent": "Mozilla/5.0 (Windows NT 6.1; WOW64) SkypeUriPreview Preview/0.5" },
  ])
    expect((await open(link, { headers })).status).toBe(200);
  expect(await site.merchant(id)).toMatchObject({ openedAt: null, step: "invited" });
  await open(link, {
    headers: { "user-agent": "Mozilla/5.0 (Linux; Android 11; CUBOT X50) Chrome/120 Mobile" },
  });
  expect(await names("stuck=opened")).toEqual([name]);
  await newVisitor().start(link);
  expect([await names("stuck=opened"), await names("stuck=sent")]).toEqual([[], [name]]);
});

test("renewing two expired links of one address sends one mail, in the page's language", async () => {
  await add(["One,hq@chain.example,,", "Two,hq@chain.example,,"]);
  await send();
  await settled();
  await expireLinks();
  for (const link of linksIn(smtp.mails[0])) await renew(link, { "accept-language": "fr" });
  await settled();
  expect(smtp.mails.slice(1).map(({ subject }) => subject)).toEqual([
    "Votre nouveau lien pour vous connecter à Acme Pay",
  ]);
});

test("a renewal that the mail server refused is not called sent", async () => {
  const { link } = await site.invite({ email: "gone@shop.example" });
  await expireLinks();
  smtp.state.unknown = /gone/;
  await renew(link);
  await settled();
  expect(headingOf(await renew(link))).toBe("We could not email you");
});

test("a result page tells the present truth, in its own browser and in another", async () => {
  await site.adoptMany(1);
  const { id, link, account } = await site.invite({ email: "a@shop.example" });
  const page = await connect(link, account);
  expect(statusLinkIn(await page.again())).toBeDefined();
  const elsewhere = await open(page.url);
  expect([headingOf(elsewhere), statusLinkIn(elsewhere)]).toEqual(["You are connected", undefined]);
  await site.simulator.revoke(account);
  await site.check(id);
  const later = await page.again();
  expect(headingOf(later)).not.toMatch(/is connected|are connected/);
  expect(later.text).toContain("Send me a new link");
});

test("a Deny with two accounts open says that it cannot tell, offers both, and is on both timelines", async () => {
  const [first, second] = [
    await site.invite({ email: "a@one.example", locale: "fr" }),
    await site.invite({ email: "b@two.example" }),
  ];
  const visitor = newVisitor();
  const consentPage = await visitor.start(first.link);
  await visitor.start(second.link);
  const { text } = await visitor.finish(
    await site.simulator.consent(consentPage, { merchantId: "x", decision: "deny" }),
  );
  expect(text).toContain("nous ne pouvons pas savoir");
  for (const { id, link, name } of [first, second]) {
    expect(text).toContain(`href="${link}">${name}<`);
    expect((await site.events(id))[0]).toMatchObject({ type: "attempt.refused", code: "declined" });
    expect((await site.merchant(id)).step).toBe("opened");
  }
});

test("after the wrong account, Back and the right one, the page says to start again", async () => {
  const { link } = await site.invite({ cybersourceMerchantId: "right" });
  const visitor = newVisitor();
  const consentPage = await visitor.start(link);
  const wrong = await site.simulator.consent(consentPage, { merchantId: "wrong" });
  const refusal = headingOf(await visitor.finish(wrong));
  expect(headingOf(await visitor.finish(wrong))).toBe(refusal);
  const page = await visitor.finish(await site.simulator.consent(consentPage, { merchantId: "right" }));
  expect(headingOf(page)).toBe("Please start again");
  expect(page.text).toContain(`href="${link}"`);
});

test("a status link that a reconnection replaced shows the status and a way on", async () => {
  const { id, link, account } = await site.invite({ email: "a@shop.example" });
  const old = statusLinkIn(await connect(link, account))!;
  await connect(await newLink(id), account);
  expect(headingOf(await open(old))).toBe("You are connected");
  await renew(old);
  await expect.poll(() => smtp.mails.map(({ text }) => text!.includes("/manage/"))).toEqual([true]);
  await site.api("DELETE", `/merchants/${id}/connection`);
  expect(headingOf(await open(old))).toBe("Your account is disconnected");
});

test("the timeline has a second visit, and the link that a new address withdrew", async () => {
  const { id, link } = await site.invite({ email: "a@shop.example" }, { sendEmail: true });
  await settled();
  await open(link);
  await open(link);
  await site.sql("UPDATE invitations SET opened_at = opened_at - interval '1 day'");
  await open(link);
  await site.api("PATCH", `/merchants/${id}`, { email: "b@shop.example" });
  const types = (await site.events(id))
    .map(({ type }) => type)
    .filter((type) => type.startsWith("invitation."));
  expect(types).toEqual([
    "invitation.withdrawn",
    "invitation.opened",
    "invitation.opened",
    "invitation.created",
  ]);
});

test.each(["the API", "an import"])(
  "a mismatch's case closes when %s corrects the merchant ID",
  async (way) => {
    const { id, link } = await site.invite({ cybersourceMerchantId: "typo", reference: "r1" });
    await connect(link, "real");
    await site.api("PATCH", `/merchants/${id}`, { name: "Renamed" });
    expect(await site.cases()).toMatchObject([{ code: "merchant_id_mismatch" }]);
    if (way === "the API") await site.api("PATCH", `/merchants/${id}`, { cybersourceMerchantId: "real" });
    else
      await site.api("POST", "/merchants/import", "name,reference,cybersource_merchant_id\nRenamed,r1,real");
    await expect.poll(() => site.cases()).toEqual([]);
    expect(await list("")).toMatchObject([{ condition: null }]);
  },
);

test("an inactive account's case closes when its grant turns out to be revoked", async () => {
  const [{ id, account }] = await site.adoptMany(2);
  await site.simulator.setMerchantActive(account, false);
  await site.check(id);
  await site.simulator.setMerchantActive(account, true);
  await site.simulator.revoke(account);
  await site.check(id);
  expect((await site.cases()).map(({ code }) => code)).toEqual(["invalid_grant"]);
});

test("whatever happens to a record, no page that one account holds shows another's facts or links", async () => {
  const steps = fc.array(
    fc.constantFrom("connect", "adopt", "disconnect", "hand over", "status link", "deny"),
    { minLength: 4, maxLength: 8 },
  );
  let strangers = 0;
  await fc.assert(
    fc.asyncProperty(steps, async (sequence) => {
      const { id } = await site.invite({ email: "a@shop.example" });
      let account = unique("acct");
      const held: { account: string; open: () => Promise<{ text: string }> }[] = [];
      const hold = (url?: string) => url && held.push({ account, open: () => open(url) });
      for (const step of ["connect", ...sequence]) {
        if (step === "connect") {
          const link = await newLink(id);
          const page = await connect(link, account);
          held.push({ account, open: page.again });
          [link, page.url, statusLinkIn(page)].forEach(hold);
        }
        if (step === "deny") {
          const { visitor, callback } = await site.consent(await newLink(id), account, { decision: "deny" });
          const { url } = await visitor.finish(callback);
          held.push({ account, open: () => visitor.request(url) });
        }
        if (step === "adopt")
          await site.api("PUT", `/merchants/${id}/connection`, {
            refreshToken: (await site.simulator.issueGrant(account)).refreshToken,
          });
        if (step === "status link")
          hold((await site.api("POST", `/merchants/${id}/status-links`, {})).body.url);
        if (step === "disconnect" || step === "hand over")
          await site.api("DELETE", `/merchants/${id}/connection`);
        if (step === "hand over") {
          await site.api("DELETE", `/merchants/${id}/invitations`);
          account = unique("acct");
          await site.api("PATCH", `/merchants/${id}`, {
            cybersourceMerchantId: account,
            name: `Shop ${account}`,
          });
        }
      }
      for (const page of held.filter((one) => one.account !== account)) {
        strangers++;
        expect((await page.open()).text).not.toMatch(
          new RegExp(`${account}|/manage/|/connect/|(is|are) connected`),
        );
      }
    }),
    { seed: 27, numRuns: 20, endOnFailure: true },
  );
  expect(strangers).toBeGreaterThan(20);
});
