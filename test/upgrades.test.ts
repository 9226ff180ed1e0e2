// This release beside format 3's, as real processes with single-use tokens.
import { v7 } from "uuid";
import { expect, onTestFinished, test } from "vitest";
import { format3Release, hasFormat3Release } from "./support/format-3-release";
import { countByStatus } from "./support/grants";
import { backUpGrants, expectWhole, refreshAll } from "./support/journal";
import { BIN, launch, type Env } from "./support/processes";
import { sealFor } from "./support/seed-grants";
import { createSite } from "./support/site";

const ALL = { active: 60 };

/** An installation of format 3 with 60 grants, whose worker is running. */
async function oldInstallation() {
  const OLD = format3Release();
  const site = await createSite();
  const launched: ReturnType<typeof launch>[] = [];
  onTestFinished(() => Promise.all(launched.map((child) => child.kill())).then(site.close));
  const run = (bin: string, args: string[], env: Env = {}) => {
    launched.push(launch(process.execPath, [bin, ...args], site.dir, { ...site.env, ...env }));
    return launched.at(-1)!;
  };
  const startWorker = async (bin: string, env?: Env) => {
    const worker = run(bin, ["worker"], env);
    await worker.printed(/is running/);
    return worker;
  };
  const worker = await startWorker(OLD);
  const accounts = Array.from({ length: ALL.active }, (_, n) => `shop_${n}`);
  for (const [n, { refreshToken }] of (await site.simulator.issueGrants(accounts)).entries()) {
    const id = v7();
    await site.sql("INSERT INTO merchants (id, name, search_text) VALUES ($1, $2, $2)", [id, accounts[n]]);
    const sealed = sealFor(site, "import_rows.refresh_token", id, refreshToken);
    await site.sql(
      "INSERT INTO pending_adoptions (merchant_id, import_row_id, refresh_token) VALUES ($1, $1, $2)",
      [id, sealed],
    );
  }
  await expect.poll(() => countByStatus(site)).toEqual(ALL);
  return { site, OLD, worker, run, startWorker };
}

test.runIf(hasFormat3Release()).each([
  ["one journal", {}],
  ["a journal each", { GRANT_JOURNAL_DIR: "second" }],
])(
  "a rolling upgrade under load, with %s, loses no grant, and neither does a restore after it",
  async (_, env) => {
    const { site, worker, run, startWorker } = await oldInstallation();
    let isLoading = true;
    const load = (async () => {
      while (isLoading) await refreshAll(site);
    })();
    expect((await run(BIN, ["migrate"]).exited).code).toBe(0);
    const restore = await backUpGrants(site);
    const upgraded = await startWorker(BIN, env);
    // Both releases refresh side by side, for longer than either leaves the other's drafts alone.
    const refreshers =
      "SELECT DISTINCT token_stamp = lease_stamp AS is_new FROM connections WHERE lease_owner IS NULL";
    await expect.poll(() => site.sql(refreshers), { interval: 10 }).toContainEqual({ is_new: true });
    const { tokenCalls } = await site.simulator.stats();
    await expect
      .poll(async () => (await site.simulator.stats()).tokenCalls)
      .toBeGreaterThan(tokenCalls + 1000);
    isLoading = false;
    await load;
    await worker.stop();
    expect(upgraded.output()).not.toContain("the journal was ahead");
    await upgraded.stop();

    await restore();
    await site.sql("UPDATE connections SET lease_owner = NULL, lease_until = NULL");
    for (const journal of [env, {}]) expect((await run(BIN, ["take-over"], journal).exited).code).toBe(0);
    await startWorker(BIN, env);
    await expectWhole(site, site, ALL);
  },
);

test.runIf(hasFormat3Release())(
  "a rollback loses no grant, whether a restore follows or another upgrade",
  async () => {
    const { site, OLD, worker, run, startWorker } = await oldInstallation();
    await worker.stop();
    const refreshWith = async (bin: string, end: "stop" | "kill") => {
      const next = await startWorker(bin);
      await expectWhole(site, site, ALL);
      await next[end]();
    };
    await refreshWith(BIN, "stop");
    let restore = await backUpGrants(site);
    // Killing it leaves drafts as well as entries for the other release to find.
    await refreshWith(BIN, "stop");
    await refreshWith(BIN, "kill");
    await restore();
    expect((await run(OLD, ["take-over"]).exited).code).toBe(0);
    await refreshWith(OLD, "kill");
    await refreshWith(BIN, "stop");

    restore = await backUpGrants(site);
    await refreshWith(OLD, "stop");
    await restore();
    await refreshWith(BIN, "stop");
  },
);

test.runIf(hasFormat3Release())(
  "what the old release restores from its journal gives way to another host's newer one",
  async () => {
    const { site, OLD, worker, run, startWorker } = await oldInstallation();
    const second = { GRANT_JOURNAL_DIR: "second" };
    await run(BIN, ["migrate"]).exited;
    const restore = await backUpGrants(site);
    await refreshAll(site);
    await worker.stop();
    const upgraded = await startWorker(BIN, second);
    await refreshAll(site);
    await upgraded.stop();
    await restore();
    await run(OLD, ["take-over"]).exited;
    expect((await run(BIN, ["take-over"], second).exited).stdout).toContain("saved 60 grants");
    // Background refreshes wait for every host, so both start.
    await Promise.all([startWorker(OLD), startWorker(BIN, second)]);
    await expectWhole(site, site, ALL);
  },
);
