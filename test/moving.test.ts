// Moving to a new client ID, on real processes with single-use tokens.
import { readdirSync } from "node:fs";
import path from "node:path";
import pLimit from "p-limit";
import pg from "pg";
import { expect, onTestFinished, test } from "vitest";
import { openEmbeddedPostgres } from "../cli/embedded-postgres/open-embedded-postgres";
import { staffBrowser } from "./support/actions";
import { scratchFolder } from "./support/folders";
import { countByStatus, makeDue, watchedSite } from "./support/grants";
import { backUpGrants, expectWhole, refreshAll } from "./support/journal";
import { countByClient, reconnect, stagesOfMove } from "./support/moving";
import { freePort } from "./support/processes";
import { linksIn } from "./support/receivers";
import { removeDataDir } from "./support/remove-data-dir";
import { seedGrants } from "./support/seed-grants";
import { apiClient } from "./support/site";
import { ownSite } from "./support/use-site";
import { headingOf } from "./support/visitor";

test("200 busy merchants move through two rolling restarts, with no failed read and no wrong mail", async () => {
  const site = await watchedSite();
  const admin = staffBrowser(site.url, (await site.addStaff("admin")).token);
  const { old, next, moving, done } = await stagesOfMove(site);
  await site.simulator.configure({ accessTtlSeconds: 16 });
  const merchants = await seedGrants(site, 200);

  // The backend reads from whichever processes are up, as a load balancer would have it.
  const up = new Set([site.url]);
  const [statuses, reading] = [new Map(), new Set<Promise<unknown>>()];
  let isBusy = true;
  const load = (async () => {
    for (let n = 0; isBusy; n++) {
      const read = apiClient([...up][n % up.size], site.key)(
        "POST",
        `/merchants/${merchants[(n * 7) % 200].id}/token`,
      );
      reading.add(read);
      const { status } = await read;
      reading.delete(read);
      statuses.set(status, (statuses.get(status) ?? 0) + 1);
    }
  })();
  const start = async (env: object) => {
    const server = await site.serve(["start"], env);
    up.add(server.url);
    return server;
  };
  const stop = async (server: typeof site.server) => {
    up.delete(server.url);
    await Promise.all(reading);
    await server.stop();
  };
  const otherPort = { PORT: String(await freePort()) };
  const standIn = await start({ ...moving, ...otherPort });
  await refreshAll(site);
  await stop(site.server);
  const main = await start(moving);
  expect((await admin.open("/overview")).text).toMatch(
    /200 merchants(<!-- -->| )+still on the previous application/,
  );

  expect((await site.api("POST", "/invitations?previousClient=true", {})).body).toMatchObject({
    merchants: 200,
    mails: 200,
  });
  await expect.poll(() => site.smtp.mails.length).toBe(200);
  await pLimit(4).map(merchants, (merchant) =>
    reconnect(site, merchant, linksIn(site.smtp.to(`${merchant.account}@shop.example`)[0])[0]),
  );
  expect(await countByClient(site)).toEqual({ [next]: 200 });
  expect((await admin.open("/overview")).text).toContain(
    "No merchant is on the previous application any more",
  );
  await stop(standIn);
  await start({ ...done, ...otherPort });
  await stop(main);
  await refreshAll(site);
  isBusy = false;
  await load;

  expect([...statuses.keys()]).toEqual([200]);
  expect(statuses.get(200)).toBeGreaterThan(400);
  expect(site.smtp.mails.map(({ subject }) => subject)).toEqual(
    Array(200).fill("Please renew your Cybersource connection to Acme Pay"),
  );
  expect(await site.sql("SELECT FROM invitations WHERE remind_at IS NOT NULL AND used_at IS NULL")).toEqual(
    [],
  );
  expect(await countByStatus(site)).toEqual({ active: 200 });
  expect(await site.sql("SELECT FROM cases")).toEqual([]);
  expect(new Set(site.hook.types())).toEqual(new Set(["merchant.connected"]));
  const calls = await site.simulator.calls();
  expect(new Set(calls.map(({ clientId, outcome }) => `${clientId} ${outcome}`))).toEqual(
    new Set([`${old} ok`, `${next} ok`]),
  );
});

test("a backup from before the move and one from its middle are both restored whole, also after it has ended", async () => {
  const site = await ownSite({ GRANT_JOURNAL_DIR: "journal" });
  const { old, next, moving, done } = await stagesOfMove(site);
  const merchants = await seedGrants(site, 200);
  const move = (some: typeof merchants) => pLimit(4).map(some, (merchant) => reconnect(site, merchant));
  const file = path.join(site.dir, "before.backup");
  await site.cli(["backup", file], { DATABASE_URL: "", DATA_DIR: site.dir });
  await refreshAll(site);
  await site.server.stop();

  let server = await site.serve(["start"], moving);
  await move(merchants.slice(0, 60));
  const restoreMiddle = await backUpGrants(site);
  await move(merchants.slice(60, 120));
  await refreshAll(site);
  await server.kill();
  await restoreMiddle();
  expect(await countByClient(site)).toEqual({ [old]: 140, [next]: 60 });
  server = await site.serve(["start"], moving);
  await expectWhole(site, site, { active: 200 });
  expect(await countByClient(site)).toEqual({ [old]: 80, [next]: 120 });

  await move(merchants.slice(120));
  await server.stop();
  server = await site.serve(["start"], done);
  await refreshAll(site);
  await server.stop();
  expect(readdirSync(path.join(site.dir, "journal"))).toHaveLength(1);

  // Every grant in this backup is of an application that the settings no longer name.
  const env = { ...done, DATABASE_URL: "", DATA_DIR: scratchFolder() };
  onTestFinished(() => removeDataDir(env.DATA_DIR));
  expect((await site.cli(["restore", file], env)).stdout).toContain("The journal saved 200 grants.");
  const worker = await site.serve(["worker"], env);
  const embedded = await openEmbeddedPostgres({ dataDir: env.DATA_DIR });
  const pool = new pg.Pool({ connectionString: embedded.url }).on("error", () => {});
  onTestFinished(async () => void (await worker.kill(), await pool.end(), await embedded.release()));
  const restored = { sql: async (text: string, values?: unknown[]) => (await pool.query(text, values)).rows };
  await expectWhole(site, restored, { active: 200 });
  expect(await countByClient(restored)).toEqual({ [next]: 200 });
});

test("an unannounced change is refused at the start with the steps, unless no grant would suffer", async () => {
  const site = await ownSite({}, ["start", "--no-worker"]);
  const { old, done } = await stagesOfMove(site);
  await (await site.serve(["worker"], done)).stop();
  const merchants = await site.adoptMany(2);
  await site.server.stop();
  // As an earlier release left them. The upgrade gives them the settings' client ID.
  await site.sql("UPDATE connections SET client_id = NULL");
  for (const command of ["migrate", "start"]) {
    const refused = {
      code: 1,
      stderr: expect.stringContaining("is not the one that the earlier release ran with"),
    };
    expect(await site.cli([command], done)).toMatchObject(refused);
  }
  await site.cli(["migrate"]);
  for (const command of ["start", "worker", "take-over"]) {
    const { code, stderr } = await site.cli([command], done);
    expect(code).toBe(1);
    expect(stderr).toMatch(
      new RegExp(`2 working grants belong.*CYBERSOURCE_PREVIOUS_CLIENT_ID=${old}.*none`, "s"),
    );
  }
  expect(await site.cli(["doctor"], done)).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/FAIL +Applications/),
  });
  await (await site.serve(["worker"], { ...done, STANDBY: "true" })).stop();
  await site.serve();
  for (const { id } of merchants)
    expect(await site.check(id)).toMatchObject({ status: "active", clientId: old });
});

test("a process that has not been restarted yet leaves the new application's grants and codes to one that has", async () => {
  const site = await ownSite();
  const { old, next, moving } = await stagesOfMove(site);
  const [early, late] = [await site.invite(), await site.invite()];
  const begunOnOld = await site.consent(early.link, early.account);
  const restarted = await site.serve(["start"], { ...moving, PORT: String(await freePort()) });
  const there = (url: string) => url.replace(site.url, restarted.url);
  await begunOnOld.visitor.request(there(begunOnOld.callback));
  const begunOnNew = await site.consent(there(late.link), late.account);
  expect(headingOf(await begunOnNew.visitor.finish(begunOnNew.callback))).toBe("Your account is connected");
  expect([(await site.merchant(early.id)).clientId, (await site.merchant(late.id)).clientId]).toEqual([
    old,
    next,
  ]);

  await site.expire(late.id);
  expect((await site.token(late.id)).status).toBe(200);
  await expectWhole(site, site, { active: 2 });
});

test.each(["old", "next"] as const)(
  "trouble with the %s application never shows on the other's merchants",
  async (troubled) => {
    const site = await watchedSite();
    const admin = await site.addStaff("admin");
    const stages = await stagesOfMove(site);
    const merchants = await site.adoptMany(10);
    await site.server.stop();
    await site.serve(["start"], stages.moving);
    const groups = { old: merchants.slice(0, 5), next: merchants.slice(5) };
    for (const merchant of groups.next) await reconnect(site, merchant);
    const healthy = troubled === "old" ? "next" : "old";

    await site.simulator.addFault({ kind: "error", code: "invalid_grant", clientId: stages[troubled] });
    await makeDue(site);
    await expect.poll(() => site.cases()).toMatchObject([{ scope: "partner" }]);
    for (const { id } of groups[healthy])
      expect(await site.check(id)).toMatchObject({ status: "active", partnerCondition: null });
    expect((await site.merchant(groups[troubled][0].id)).partnerCondition).toMatchObject({
      code: "invalid_grant",
    });
    await expect.poll(() => site.smtp.to(admin.email)).toHaveLength(1);
    expect(site.smtp.mails[0].text).toContain(
      troubled === "old" ? "CYBERSOURCE_PREVIOUS_CLIENT_SECRET" : "CYBERSOURCE_CLIENT_SECRET",
    );
    expect(site.hook.types(`"clientId":"${stages[troubled]}"}`)).toEqual(["partner.blocked"]);

    // Both can have an incident at once, and each ends by its own success.
    await site.simulator.addFault({ kind: "error", code: "invalid_client", clientId: stages[healthy] });
    await makeDue(site);
    await expect.poll(() => site.cases()).toHaveLength(2);
    await site.simulator.clearFaults();
    await expect
      .poll(async () => [await countByStatus(site), await site.cases()])
      .toEqual([{ active: 10 }, []]);
    expect(site.smtp.mails.filter(({ recipients }) => !recipients.includes(admin.email))).toEqual([]);
  },
);

test("an adopted or imported token is found to belong to either application", async () => {
  const site = await ownSite();
  const { old, next, moving } = await stagesOfMove(site);
  await site.server.stop();
  await site.serve(["start"], moving);
  const grants = [
    ...(await site.simulator.issueGrants(["a", "b", "c", "d"], old)),
    ...(await site.simulator.issueGrants(["e"], next)),
  ];
  const { id } = await site.invite();
  expect(
    (await site.api("PUT", `/merchants/${id}/connection`, { refreshToken: grants[0].refreshToken })).body
      .clientId,
  ).toBe(old);
  const rows = grants.slice(1).map(({ refreshToken }, n) => `Shop ${n},${refreshToken}`);
  await site.api("POST", "/merchants/import", `name,refresh_token\n${rows.join("\n")}`);
  await expect.poll(() => countByClient(site)).toEqual({ [old]: 4, [next]: 1 });
  expect((await site.api("GET", "/merchants?previousClient=true")).body.data).toHaveLength(4);
  expect(await site.sql("SELECT FROM cases")).toEqual([]);
});

test("dead tokens in a file of the old application's open no incident for the new one", async () => {
  const site = await ownSite();
  const { old, moving } = await stagesOfMove(site);
  await site.server.stop();
  await site.serve(["start"], moving);
  const grants = await site.simulator.issueGrants(
    Array.from({ length: 30 }, (_, n) => `m${n}`),
    old,
  );
  const tokens = [..."abcd"]
    .map((letter) => letter.repeat(40))
    .concat(grants.map(({ refreshToken }) => refreshToken));
  await site.api(
    "POST",
    "/merchants/import",
    `name,refresh_token\n${tokens.map((token, n) => `Shop ${n},${token}`).join("\n")}`,
  );
  await expect.poll(() => countByClient(site)).toEqual({ [old]: 30 });
  await expect
    .poll(async () => (await site.sql("SELECT FROM pending_adoptions WHERE tries > 1")).length)
    .toBe(4);
  expect(await site.sql("SELECT code FROM incidents")).toEqual([]);
});

test("an imported token is kept while the application that may own it has a wrong secret", async () => {
  const site = await ownSite({ RECONNECT_MAIL_DELAY_SECONDS: "0" });
  const { old, next, moving } = await stagesOfMove(site);
  await site.server.stop();
  const mistyped = await site.serve(["start"], { ...moving, CYBERSOURCE_PREVIOUS_CLIENT_SECRET: "mistyped" });
  const grants = [
    ...(await site.simulator.issueGrants(["a"], next)),
    ...(await site.simulator.issueGrants(["b"], old)),
  ];
  for (const [n, { refreshToken }] of grants.entries()) {
    await site.api("POST", "/merchants/import", `name,refresh_token\nShop ${n},${refreshToken}`);
    await expect.poll(() => countByClient(site)).toEqual({ [next]: 1 });
  }
  await expect
    .poll(() => site.sql("SELECT FROM events WHERE type = 'merchant.connection_failed'"))
    .toHaveLength(1);
  await mistyped.stop();
  await site.serve(["start"], moving);
  await expect.poll(() => countByClient(site)).toEqual({ [next]: 1, [old]: 1 });
  expect(await site.sql("SELECT code FROM incidents WHERE client_id <> $1", [old])).toEqual([]);
});

test("giving the old application up asks only its merchants to reconnect, once no process has its secret", async () => {
  const site = await watchedSite({ RECONNECT_MAIL_DELAY_SECONDS: "0" });
  const { old, moving, givenUp, done } = await stagesOfMove(site);
  const [moved, ...left] = await site.adoptMany(4);
  await site.server.stop();
  const holding = await site.serve(["worker"], moving);
  const server = await site.serve(["start"], givenUp);
  await reconnect(site, moved);
  await site.simulator.addFault({ kind: "error", code: "client_not_found", clientId: old });
  await makeDue(site);
  await expect.poll(() => site.cases()).toMatchObject([{ scope: "partner" }]);
  expect(await countByStatus(site)).not.toHaveProperty("reauthorization_required");

  await holding.stop();
  await expect.poll(() => countByStatus(site)).toEqual({ active: 1, reauthorization_required: 3 });
  await expect
    .poll(async () => (await site.cases()).map(({ code }) => code))
    .toEqual(Array(3).fill("application_retired"));
  await expect
    .poll(() => site.smtp.mails.flatMap(({ recipients }) => recipients).sort())
    .toEqual(left.map(({ account }) => `${account}@shop.example`).sort());
  await server.stop();
  const finished = await site.serve(["start"], done);
  for (const step of ["token", "refresh"])
    expect(await site.api("POST", `/merchants/${left[0].id}/${step}`)).toMatchObject({
      status: 409,
      body: { error: { code: "application_retired" } },
    });
  await reconnect(site, left[0]);

  // The tokens were kept, so putting the secret back undoes it.
  await finished.stop();
  await site.simulator.clearFaults();
  await site.serve(["start"], moving);
  await expect.poll(() => countByStatus(site)).toEqual({ active: 4 });
});
