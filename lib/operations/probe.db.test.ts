import { expect, onTestFinished, test } from "vitest";
import { CLI } from "@/lib/domain/permissions";
import { useSite } from "@/test/support/in-process";
import { probe } from "./probe";

const site = useSite({}, { worker: false });

test("a probe that is still waiting when the tokens are exported spends none of them", async () => {
  const [{ id }] = await site.adoptMany(1);
  await site.sql("UPDATE connections SET connected_at = now() - interval '1 hour', last_refreshed_at = NULL");
  const versions = await site.sql("SELECT version FROM connections");
  // The export begins after the probe's first look for a standby, while it is finding its merchant.
  const exporting = await site.pool.connect();
  onTestFinished(() => exporting.release(true));
  await exporting.query("BEGIN; LOCK merchants");
  const probing = probe(CLI, id).catch((error: unknown) => error);
  await expect
    .poll(() =>
      site.sql(
        "SELECT FROM pg_stat_activity WHERE wait_event_type = 'Lock' AND query LIKE '%cybersource_merchant_key%'",
      ),
    )
    .toHaveLength(1);
  await exporting.query("UPDATE installation SET exported_at = now(); COMMIT");
  expect(await probing).toMatchObject({ code: "standby" });
  expect(await site.sql("SELECT version FROM connections")).toEqual(versions);
});
