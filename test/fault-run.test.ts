import { setTimeout as delay } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { newEncryptionKey } from "../lib/vault/secrets";
import { watchedSite } from "./support/grants";
import { freePort } from "./support/processes";
import { behindRelay } from "./support/relay";
import { seedGrants } from "./support/seed-grants";
import { apiClient } from "./support/site";

const MERCHANTS = 200;
const SPENDING = ["ok", "hold_reply", "late_reply", "compress", "lose_reply"];
// Four readers at this pace reach every merchant within a token's life, and leave the cores to other tests.
const READ_INTERVAL_MS = 50;
const PATIENT = { timeout: 120_000 };

function seeded(seed: number) {
  return (below: number) => (seed = (seed * 48_271) % 2_147_483_647) % below;
}

/** Two web processes and a worker, with a backend that keeps reading tokens from a misbehaving Cybersource. */
async function startStorm(seed: number, lostRate = 0) {
  const { relay, origin } = behindRelay();
  onTestFinished(() => relay.close());
  const site = await watchedSite(
    {
      CYBERSOURCE_TIMEOUT_MS: "2000",
      CYBERSOURCE_LATE_REPLY_MS: "8000",
      CHECK_INTERVAL_SECONDS: "10",
      LOG_LEVEL: "error",
    },
    ["start", "--no-worker"],
    origin,
  );
  const secondPort = String(await freePort());
  const starters = [
    () => site.serve(["start", "--no-worker"]),
    () => site.serve(["start", "--no-worker"], { PORT: secondPort }),
    () => site.serve(["worker"]),
  ];
  const running = [site.server, await starters[1](), await starters[2]()];
  await site.simulator.configure({ accessTtlSeconds: 10, latencyMs: 30, rotation: "single_use" });
  const merchants = await seedGrants(site, MERCHANTS);
  await site.simulator.setChaos({
    seed,
    errorRate: 0.1,
    htmlRate: 0.05,
    hangRate: 0.02,
    lateRate: 0.03,
    delayMs: 2500,
    compressRate: 0.05,
    lostRate,
  });

  const pick = seeded(seed);
  const apis = running.slice(0, 2).map(({ url }) => apiClient(url, site.key));
  const answers = new Set<number>();
  const backend = { reading: true };
  const readers = Array.from({ length: 4 }, async () => {
    while (backend.reading) {
      const reply = await apis[pick(2)]("POST", `/merchants/${merchants[pick(MERCHANTS)].id}/token`).catch(
        () => null,
      );
      if (reply) answers.add(reply.status);
      await delay(READ_INTERVAL_MS);
    }
  });
  const calls = async () => (await site.simulator.stats()).tokenCalls;
  return {
    site,
    relay,
    merchants,
    answers,
    restart: async (index: number, how: "stop" | "kill", between?: () => Promise<unknown>) => {
      await running[index][how]();
      await between?.();
      running[index] = await starters[index]();
    },
    letItRun: async () => {
      const before = await calls();
      await expect.poll(calls, PATIENT).toBeGreaterThan(before + 100);
    },
    calm: async () => {
      backend.reading = false;
      await Promise.all(readers);
      await site.simulator.setChaos(null);
      const [{ now }] = await site.sql("SELECT now()");
      const unsettled =
        "SELECT id FROM merchants JOIN connections ON merchant_id = id WHERE last_check_at < $1 OR status = 'degraded'";
      await expect.poll(() => site.sql(unsettled, [now]), PATIENT).toEqual([]);
    },
  };
}

test("500s, HTML, hangs, late replies, refusals of everyone, SIGTERMs, a database restart, a failover and a key rotation leave every merchant active", async () => {
  const { site, relay, answers, restart, letItRun, calm } = await startStorm(20_261);
  const newKey = newEncryptionKey();
  for (const keys of [`${site.env.ENCRYPTION_KEYS},${newKey}`, `${newKey},${site.env.ENCRYPTION_KEYS}`]) {
    site.env.ENCRYPTION_KEYS = keys;
    await letItRun();
    for (const index of [0, 2, 1]) await restart(index, "stop");
  }
  expect((await site.cli(["keys", "rotate"])).code).toBe(0);

  await letItRun();
  await site.restartDatabase();
  await letItRun();
  relay.failOver();
  await letItRun();
  // The refusal of a grant whose last reply was lost stands at once, so those are let through first.
  await site.simulator.setChaos({ seed: 1, errorRate: 0.1, compressRate: 0.05 });
  const exposed = "SELECT FROM connections WHERE interrupted OR lease_until < now() + interval '11 s'";
  await letItRun();
  await expect.poll(() => site.sql(exposed), PATIENT).toEqual([]);
  await site.simulator.addFault({ kind: "error", code: "invalid_grant" });
  await expect.poll(() => site.cases("code=invalid_grant")).toMatchObject([{ scope: "partner" }]);
  await site.simulator.clearFaults();
  await letItRun();
  await calm();

  expect(await site.sql("SELECT status, count(*)::int FROM merchants GROUP BY 1")).toEqual([
    { status: "active", count: MERCHANTS },
  ]);
  expect((await site.simulator.stats()).overlappingUses).toBe(0);
  expect(site.smtp.mails).toEqual([]);
  expect(site.hook.types("merchant.").filter((type) => type !== "merchant.connected")).toEqual([]);
  expect(answers).toContain(200);
  expect(answers).not.toContain(409);
  expect((await site.cli(["migrate"], { ENCRYPTION_KEYS: newKey })).code).toBe(0);
});

test("kill -9 and lost replies lose only the grants whose reply was in flight, and flag each", async () => {
  const { site, merchants, restart, letItRun, calm } = await startStorm(20_262, 0.005);
  const inFlight = new Set<string>();
  const noteLeases = async () => {
    for (const row of await site.sql("SELECT lease_owner FROM connections WHERE lease_owner IS NOT NULL"))
      inFlight.add(row.lease_owner);
  };
  for (const index of [0, 2, 1]) {
    await letItRun();
    await restart(index, "kill", noteLeases);
  }
  // One loss is made certain: Cybersource has rotated the token, and everybody dies before the reply.
  await site.simulator.setChaos(null);
  const [victim] = await site.adoptMany(1);
  await site.simulator.addFault({ merchantId: victim.account, kind: "hold_reply", times: 1 });
  await site.sql("UPDATE connections SET next_check_at = now() WHERE merchant_id = $1", [victim.id]);
  await expect.poll(async () => (await site.callsFor(victim.account)).at(-1)?.outcome).toBe("hold_reply");
  await restart(2, "kill", noteLeases);
  await calm();

  const calls = await site.simulator.calls();
  const lost = await site.sql(
    "SELECT id, cybersource_merchant_id AS account, status, condition_code FROM merchants WHERE status <> 'active'",
  );
  expect(lost.map(({ id }) => id)).toContain(victim.id);
  for (const { account, status, condition_code } of lost) {
    expect([status, condition_code]).toEqual(["reauthorization_required", "refresh_interrupted"]);
    const spending = calls.filter((call) => call.merchantId === account && SPENDING.includes(call.outcome));
    expect(
      spending.some((call) => call.outcome === "lose_reply" || inFlight.has(call.clientCorrelationId!)),
    ).toBe(true);
  }
  const survivors = merchants.filter(({ id }) => !lost.some((row) => row.id === id));
  for (const { id } of survivors) expect((await site.check(id)).status).toBe("active");
});
