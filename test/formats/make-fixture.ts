// Takes a release through its ordinary routes, and saves what it stored. scripts/make-fixture.js runs this.
import { copyFileSync, cpSync, mkdirSync, readdirSync, writeFileSync } from "node:fs";
import path from "node:path";
import { launch } from "../support/processes";
import { removeDataDir } from "../support/remove-data-dir";
import { scratchFolder } from "../support/folders";
import { mailReceiver } from "../support/receivers";
import { startSite, type Site } from "../support/site";
import {
  leaveIncidentOpen,
  leaveJobsQueued,
  leaveJournalAhead,
  leaveMailingHalfSent,
  leaveReplyOnDisk,
} from "./make-trouble";
import { OWN_KEY_FILE } from "./open-fixture";

const [checkout, target] = process.argv.slice(2).map((name) => path.resolve(name));
const bin = path.join(checkout, "bin/gangway.js");
const format = Number(path.basename(target));
const save = (name: string, content: unknown) =>
  writeFileSync(path.join(target, name), `${JSON.stringify(content)}\n`);

async function generateKeyFile(dir: string) {
  const empty = scratchFolder();
  await launch(process.execPath, [bin, "migrate"], empty, { DATA_DIR: empty }).exited;
  for (const folder of [dir, target])
    copyFileSync(path.join(empty, "simulator/secrets.env"), path.join(folder, "secrets.env"));
  await removeDataDir(empty);
}

async function addMerchantInEveryStatus(site: Site) {
  const connect = (name: string) => site.connect({ name, reference: name, email: `${name}@shop.example` });
  const connected = {
    active: await connect("active"),
    degraded: await connect("degraded"),
    blocked: await connect("blocked"),
    reauthorization_required: await connect("refused"),
    disconnected: await connect("disconnected"),
  };
  await site.simulator.addFault({ merchantId: connected.degraded.account, kind: "error" });
  await site.simulator.setMerchantActive(connected.blocked.account, false);
  await site.simulator.revoke(connected.reauthorization_required.account);
  await site.api("DELETE", `/merchants/${connected.disconnected.id}/connection`);
  for (const { id } of Object.values(connected)) await site.check(id);
  const all = { ...connected, pending: await site.invite({ name: "Großmann" }) };
  return Object.fromEntries(
    Object.entries(all).map(([status, { id, account, link }]) => [
      status,
      { id, account, link: new URL(link).pathname },
    ]),
  );
}

async function dump(site: Site) {
  const tables: Record<string, object[]> = {};
  const names = "SELECT tablename FROM pg_tables WHERE schemaname = 'public' AND tablename <> 'processes'";
  for (const { tablename } of await site.sql(names))
    tables[tablename] = (await site.sql(`SELECT to_json(t) AS row FROM ${tablename} t`)).map(
      ({ row }) => row,
    );
  const jobs = await site.sql(
    "SELECT task_identifier AS task, payload, j.key FROM graphile_worker.jobs j JOIN graphile_worker._private_jobs USING (id)",
  );
  return { madeAt: new Date(), tables, jobs };
}

mkdirSync(target, { recursive: true });
const dir = scratchFolder();
await generateKeyFile(dir);
const smtp = await mailReceiver();
// With no worker, the jobs stay queued.
const env = { ...OWN_KEY_FILE(dir), ...smtp.env, RECONNECT_MAIL_DELAY_SECONDS: "1" };
const site = await startSite(env, ["start", "--no-worker"], { bin, dir });
try {
  // Only format 2 has a job for each check. Replies on disk and refusals in doubt came with it too.
  const queued = format === 2 ? await leaveJobsQueued(site) : [];
  const mailing = format >= 3 ? await leaveMailingHalfSent(site, smtp) : undefined;
  const { secret } = (await site.api("POST", "/webhooks", { url: "http://127.0.0.1:9/hook" })).body;
  const merchants = await addMerchantInEveryStatus(site);
  const [unsaved] = format >= 2 ? await site.adoptMany(1) : [];
  const [refreshed, ended] = format >= 3 ? await site.adoptMany(2) : [];
  if (format === 2) await leaveReplyOnDisk(site, unsaved);
  const trouble = format >= 2 ? await leaveIncidentOpen(site) : undefined;
  const { refreshToken } = await site.simulator.issueGrant("imported");
  await site.api(
    "POST",
    "/merchants/import",
    `name,reference,refresh_token\nImported,imported,${refreshToken}`,
  );
  save("facts.json", {
    merchants,
    queued,
    mailing,
    unsaved,
    refreshed,
    ended,
    ...trouble,
    apiKey: site.key,
    webhookSecret: secret,
    session: (await site.addStaff("admin")).token,
    accessToken: (await site.token(merchants.active.id)).body.accessToken,
    list: (await site.api("GET", "/merchants?limit=200")).body.data,
    cursorAfterTwo: (await site.api("GET", "/merchants?limit=2")).body.nextCursor,
    cases: await site.cases(),
  });
  save("openapi.json", await (await fetch(`${site.url}/api/v1/openapi.json`)).json());
  const journal = path.join(dir, "journal");
  if (format >= 3) {
    const behind = await dump(site);
    await leaveJournalAhead(site, journal, { refreshed, ended, unsaved });
    await site.server.kill();
    save("database.json", { ...behind, madeAt: new Date() });
    cpSync(path.join(journal, readdirSync(journal)[0]), path.join(target, "journal"), { recursive: true });
  } else {
    await (format === 2 ? site.server.kill() : site.server.stop());
    save("database.json", await dump(site));
  }
  if (format === 2)
    cpSync(path.join(dir, "unsaved-replies"), path.join(target, "unsaved-replies"), { recursive: true });
  copyFileSync(path.join(dir, "cybersource/journal.jsonl"), path.join(target, "simulator.jsonl"));
} finally {
  await Promise.all([site.close(), smtp.close()]);
}
