import { execFile } from "node:child_process";
import { setTimeout as delay } from "node:timers/promises";
import { promisify } from "node:util";
import { startSite, type Site } from "@/test/support/site";
import { anyOf, load, percentile, secondsFor, type Call } from "./load";
import { idsOf, importFile, nameOf, sealFor, seed } from "./seed";

export type Figures = Record<string, number>;

const REFRESHED = 6000;

const keyed = (site: Site, route: string, method = "GET"): Call => ({
  url: `${site.url}/api/v1${route}`,
  method,
  headers: { authorization: `Bearer ${site.key}` },
});

async function measureImport(site: Site, size: number): Promise<Figures> {
  const file = importFile(size);
  return {
    import: await secondsFor(async () => {
      const { body } = (await site.api("POST", "/merchants/import", file)) as { body: { created?: number } };
      if (body.created !== size) throw new Error(`The import answered ${JSON.stringify(body).slice(0, 300)}`);
    }),
  };
}

async function measureExport(site: Site, size: number): Promise<Figures> {
  const { url, headers } = keyed(site, "/merchants/export");
  return {
    export: await secondsFor(async () => {
      const rows = (await (await fetch(url, { headers })).text()).trim().split("\n").length - 1;
      if (rows !== size) throw new Error(`The export has ${rows} rows.`);
    }),
  };
}

/** The two are measured in turns, so that whatever else the machine does falls on both. */
async function measureReads(site: Site, ids: string[]): Promise<Figures> {
  const kinds = {
    live: (): Call => ({ url: `${site.url}/api/health/live` }),
    reads: (): Call => keyed(site, `/merchants/${anyOf(ids)}/token`, "POST"),
  };
  const rates = { live: [] as number[], reads: [] as number[] };
  for (let round = 0; round < 6; round++) {
    for (const kind of ["live", "reads"] as const)
      rates[kind].push((await load(kinds[kind], 16, { seconds: 4 })).perSecond);
  }
  return { live: percentile(rates.live.slice(1), 0.5), reads: percentile(rates.reads.slice(1), 0.5) };
}

async function measurePages(site: Site, ids: string[]): Promise<Figures> {
  const { cookie } = await site.addStaff("admin");
  const anyName = (): string => nameOf(Math.floor(Math.random() * ids.length));
  const pages: Record<string, () => string> = {
    list: () =>
      `/merchants${anyOf(["", "?status=active", "?status=blocked", "?condition=merchant_not_active", `?cursor=${anyOf(ids)}`])}`,
    search: () => `/merchants?q=${encodeURIComponent(anyName())}`,
    broadSearch: () => `/merchants?q=${anyName().split(" ")[1]}`,
    detail: () => `/merchants/${anyOf(ids)}`,
    support: () => "/support",
    overview: () => "/overview",
  };
  const figures: Figures = {};
  for (const [name, path] of Object.entries(pages)) {
    const next = (): Call => ({ url: site.url + path(), headers: { cookie } });
    await load(next, 1, { calls: 30 });
    figures[name] = (await load(next, 1, { calls: 100 })).p95;
  }
  return figures;
}

async function measureRefreshes(site: Site, ids: string[]): Promise<Figures> {
  const due = ids.slice(0, Math.min(REFRESHED, ids.length - 100));
  for (let at = 0; at < due.length; at += 1000) {
    const batch = due.slice(at, at + 1000);
    const grants = await site.simulator.issueGrants(batch);
    await site.sql(
      "UPDATE connections SET refresh_token = v.token, next_check_at = now() FROM unnest($1::uuid[], $2::text[]) v(id, token) WHERE merchant_id = v.id",
      [batch, batch.map((id, n) => sealFor(site, "refresh_token", id, grants[n]?.refreshToken ?? ""))],
    );
  }
  await site.simulator.configure({ latencyMs: 100 });
  const stored = async (): Promise<number> =>
    (await idsOf(site, "SELECT merchant_id AS id FROM connections WHERE last_refreshed_at IS NOT NULL"))
      .length;
  const worker = await site.serve(["worker"]);
  const read = (): Call => keyed(site, `/merchants/${anyOf(ids)}/token`, "POST");
  await load(read, 1, { seconds: 3 });
  const [before, start] = [await stored(), performance.now()];
  const reads = await load(read, 1, { seconds: 12 });
  const refreshes = (((await stored()) - before) * 1000) / (performance.now() - start);
  await worker.stop();
  return { refreshes, readsMeanwhile: reads.perSecond, readP95Meanwhile: reads.p95 };
}

/** Uncompressed, with everything that the page refers to. */
async function measureInvitation(site: Site): Promise<Figures> {
  const page = await (await fetch((await site.invite()).link)).text();
  let bytes = Buffer.byteLength(page);
  for (const [, address = ""] of page.matchAll(/<(?:script|link|img)[^>]*(?:src|href)="([^"]+)"/g)) {
    bytes += (await (await fetch(new URL(address, site.url))).arrayBuffer()).byteLength;
  }
  return { invitationKb: bytes / 1024, invitationScripts: page.split("<script").length - 1 };
}

/** Runs the work, and adds the process's highest resident memory meanwhile, in MB. */
async function withMemory(pid: number, name: string, work: () => Promise<Figures>): Promise<Figures> {
  let peak = 0;
  const done = new AbortController();
  const sampling = (async () => {
    while (!done.signal.aborted) {
      peak = Math.max(
        peak,
        Number((await promisify(execFile)("ps", ["-o", "rss=", "-p", String(pid)])).stdout) / 1024,
      );
      await delay(500);
    }
  })();
  const figures = await work().finally(() => done.abort());
  await sampling;
  return { ...figures, [name]: peak };
}

export async function measure(size: number): Promise<Figures> {
  const site = await startSite({ LOG_LEVEL: "warn" }, ["start", "--no-worker"]);
  const { pid } = site.server;
  const step = (words: string): void => console.error(`${size.toLocaleString("en")} merchants: ${words}…`);
  try {
    step("importing");
    const figures = await withMemory(pid, "importMemory", () => measureImport(site, size));
    step("seeding");
    await seed(site);
    const ids = await idsOf(site, "SELECT id FROM merchants WHERE status = 'active'");
    step("reading tokens, pages and the export");
    const served = await withMemory(pid, "memory", async () => ({
      ...(await measureReads(site, ids)),
      ...(await measurePages(site, ids)),
      ...(await measureExport(site, size)),
    }));
    step("refreshing");
    return {
      ...figures,
      ...served,
      ...(await measureRefreshes(site, ids)),
      ...(await measureInvitation(site)),
    };
  } finally {
    await site.close();
  }
}
