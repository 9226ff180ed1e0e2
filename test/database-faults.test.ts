import path from "node:path";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { newEncryptionKey } from "../lib/vault/secrets";
import { openFixture } from "./formats/open-fixture";
import { journalOf } from "./support/folders";
import { countByStatus } from "./support/grants";
import { behindRelay } from "./support/relay";
import { useSite } from "./support/use-site";

const { relay, origin } = behindRelay();
const site = useSite({}, ["start"], origin);
afterAll(() => relay.close());

const ready = () => fetch(`${site.url}/api/health/ready`);
const refreshedAt = async (id: string) =>
  (await site.sql("SELECT last_refreshed_at AS at FROM connections WHERE merchant_id = $1", [id]))[0].at;

/** Leaves a refresh at the point where Cybersource has spent the token and not yet answered. */
async function refreshInFlight() {
  const merchant = await site.connect();
  await site.simulator.addFault({ merchantId: merchant.account, kind: "hold_reply", times: 1 });
  void site.check(merchant.id).catch(() => {});
  await expect.poll(() => site.callsFor(merchant.account)).toHaveLength(2);
  return merchant;
}

test("after a failover reads are served again, a waiting reply is stored, and the worker carries on", async () => {
  const [reader, { id }] = [await site.connect(), await refreshInFlight()];
  relay.failOver();
  await site.simulator.releaseReplies();
  await expect.poll(async () => (await site.token(reader.id)).status).toBe(200);
  await expect.poll(() => refreshedAt(id)).not.toBeNull();
  await site.sql("UPDATE connections SET next_check_at = now() WHERE merchant_id = $1", [reader.id]);
  await expect.poll(() => refreshedAt(reader.id)).not.toBeNull();
  expect((await site.check(id)).status).toBe("active");
});

test("on a read-only database valid tokens are served, and nothing is refreshed", async () => {
  const [valid, due, expired] = [await site.connect(), await site.connect(), await site.connect()];
  await site.expire(expired.id);
  await site.sql("UPDATE connections SET renew_at = now() WHERE merchant_id = $1", [due.id]);
  await site.sql("UPDATE api_keys SET last_used_at = NULL");
  const setReadOnly = async (value: string) => {
    await site.sql(`ALTER SYSTEM SET default_transaction_read_only = ${value}`);
    await site.sql("SELECT pg_reload_conf()");
  };
  await site.simulator.reset();
  await setReadOnly("on");
  await expect.poll(async () => (await ready()).json()).toEqual({ status: "read_only" });
  await expect
    .poll(async () => [(await site.token(valid.id)).status, (await site.token(due.id)).status])
    .toEqual([200, 200]);
  expect((await site.token(expired.id)).status).toBe(503);
  expect((await site.cli(["doctor"])).stdout).toMatch(/FAIL +Database writes/);
  expect((await site.simulator.calls()).filter(({ grantType }) => grantType === "refresh_token")).toEqual([]);
  await setReadOnly("off");
  await expect.poll(async () => (await site.token(expired.id)).status).toBe(200);
});

test("while the database hangs, a read and the ready probe answer 503, and SIGTERM ends the process", async () => {
  const { id } = await site.connect();
  relay.hang();
  const [read, probe] = await Promise.all([site.token(id), ready()]);
  expect([read.status, read.body.error.code, probe.status]).toEqual([503, "database_unavailable", 503]);
  expect((await site.server.stop()).code).toBe(0);
  relay.comeBack();
  site.server = await site.serve();
});

test("replies that the database cannot take survive kill -9, encrypted, and a key rotation after it", async () => {
  const [{ id }, exchanging] = [await refreshInFlight(), await site.invite()];
  const { visitor, callback } = await site.consent(exchanging.link, exchanging.account);
  await site.simulator.addFault({ merchantId: exchanging.account, kind: "hold_reply", times: 1 });
  void visitor.finish(callback).catch(() => {});
  await expect.poll(() => site.callsFor(exchanging.account)).toHaveLength(1);
  relay.goDown();
  await site.simulator.releaseReplies();
  const drafts = () =>
    Object.entries(journalOf(path.join(site.dir, ".gangway/journal"))).filter(([name]) => name.includes("."));
  await site.server.printed(/could not store a reply/);
  for (const merchant of [id, exchanging.id]) await expect.poll(() => drafts().join()).toContain(merchant);
  await site.server.kill();
  for (const [, text] of drafts()) expect(text).toMatch(/^v1\.\w+\.[\w-]+$/);

  relay.comeBack();
  const newKey = newEncryptionKey();
  await expect
    .poll(() => site.cli(["keys", "rotate"], { ENCRYPTION_KEYS: `${newKey},${site.env.ENCRYPTION_KEYS}` }))
    .toMatchObject({ code: 0 });
  site.env.ENCRYPTION_KEYS = newKey;
  site.server = await site.serve();
  for (const merchant of [id, exchanging.id]) expect((await site.check(merchant)).status).toBe("active");
  expect(Object.keys(await countByStatus(site))).toEqual(["active"]);
  await expect.poll(drafts).toEqual([]);
});

test("a data folder that cannot be written gives a warning", async () => {
  const { stdout } = await site.cli(["doctor"], { DATA_DIR: path.join(site.settings.certFile, "data") });
  expect(stdout).toMatch(/warn +Grant journal: .* cannot be written/);
});

test("a migration gives way to a dump's lock, so that reads do not queue behind it", async () => {
  const old = await openFixture(1);
  const dump = await old.pool.connect();
  onTestFinished(() => old.close());
  await dump.query("BEGIN; LOCK merchants, connections IN ACCESS SHARE MODE");
  const migration = old.gangway(["migrate"]);
  try {
    const waiting = "SELECT FROM pg_locks WHERE NOT granted";
    await expect.poll(() => old.sql(waiting), { interval: 10 }).toHaveLength(1);
    // Behind a migration that did not give way, this would wait for the dump, which ends only afterwards.
    await old.sql("SET lock_timeout = '20 s'; SELECT FROM merchants JOIN connections ON merchant_id = id");
    await migration.printed(/is waiting for a table/);
  } finally {
    dump.release(true);
  }
  expect((await migration.exited).code).toBe(0);
});
