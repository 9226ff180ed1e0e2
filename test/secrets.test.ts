import { expect, test } from "vitest";
import { decrypt } from "../lib/vault/cipher";
import { ownSite } from "./support/use-site";

test("no token, code or secret is in the database, the logs or any page", async () => {
  const site = await ownSite({ LOG_LEVEL: "debug", WEBHOOK_ALLOW_PRIVATE: "true" });
  const keys = [
    {
      id: site.env.ENCRYPTION_KEYS!.split(":")[0],
      bytes: Buffer.from(site.env.ENCRYPTION_KEYS!.split(":")[1], "base64"),
    },
  ];
  const webhook = (await site.api("POST", "/webhooks", { url: `${site.url}/api/health/live` })).body;
  const secrets = [site.settings.clientSecret, site.key, webhook.secret];
  const noteTokens = async () => {
    for (const row of await site.sql("SELECT * FROM connections"))
      for (const column of ["access_token", "refresh_token"])
        secrets.push(
          decrypt(keys, { field: `connections.${column}`, id: row.merchant_id }, row[column]).slice(-40),
        );
  };

  // One merchant connects, refreshes and is revoked; another's code is still kept for a retry.
  const [done, waiting] = [await site.invite(), await site.invite()];
  await site.simulator.addFault({ merchantId: waiting.account, kind: "error" });
  const pages: string[] = [];
  const states: string[] = [];
  for (const { link, account } of [done, waiting]) {
    const { visitor, callback } = await site.consent(link, account);
    secrets.push(new URL(callback).searchParams.get("code")!);
    states.push(new URL(callback).searchParams.get("state")!, link.split("/").at(-1)!);
    pages.push((await visitor.request(link)).text, (await visitor.finish(callback)).text);
  }
  await noteTokens();
  await site.check(done.id);
  await noteTokens();
  await site.simulator.revoke(done.account);
  await site.check(done.id);

  const { cookie, token: session } = await site.addStaff("admin");
  const paths = [
    "/overview",
    "/merchants",
    `/merchants/${done.id}`,
    `/merchants/${waiting.id}`,
    `/merchants/${done.id}/edit`,
    "/support",
    `/support/${(await site.cases())[0].id}`,
    "/settings",
    "/settings/webhooks",
    "/settings/api-keys",
    "/settings/audit",
    "/settings/system",
  ];
  for (const path of paths) {
    const response = await fetch(site.url + path, { headers: { cookie } });
    expect(response.status).toBe(200);
    pages.push(await response.text());
  }

  const dump = await site.dump();

  const found = (text: string, values: string[]) => values.filter((value) => text.includes(value));
  expect(new Set(secrets).size).toBe(9);
  expect([dump, pages.join(), site.logs()].map((text) => text.includes(done.id))).toEqual([true, true, true]);
  expect(found(pages.join(), secrets)).toEqual([]);
  expect(found(dump, [...secrets, ...states, session])).toEqual([]);
  expect(found(site.logs(), [...secrets, ...states, session])).toEqual([]);
});
