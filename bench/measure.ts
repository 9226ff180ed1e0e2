import { readFileSync } from "node:fs";
import { setTimeout as delay } from "node:timers/promises";
import { STUCK_POINTS } from "@/lib/domain/groups";
import { sealFor } from "@/test/support/seed-grants";
import { anyOf, load, percentile, secondsFor, type Call } from "./load";
import { FILE_ROWS, importFile, nameOf } from "./seed";
import type { Subject } from "./subject";

const REFRESHED = 8400;

type Rate = { perSecond: number; cpuMs: number };

const keyed = ({ site }: Subject, route: string, method = "GET"): Call => ({
  url: `${site.url}/api/v1${route}`,
  method,
  headers: { authorization: `Bearer ${site.key}` },
});

const anyToken = (subject: Subject): Call => keyed(subject, `/merchants/${anyOf(subject.ids)}/token`, "POST");

export async function measureImport({ site, size: all, figures }: Subject): Promise<void> {
  const size = Math.min(all, FILE_ROWS);
  const file = importFile(size);
  figures.import = await secondsFor(async () => {
    const { body } = (await site.api("POST", "/merchants/import", file)) as { body: { created?: number } };
    if (body.created !== size) throw new Error(`The import answered ${JSON.stringify(body).slice(0, 300)}`);
  });
}

export async function measureExport(subject: Subject): Promise<void> {
  const { url, headers } = keyed(subject, "/merchants/export");
  subject.figures.export = await secondsFor(async () => {
    let rows = -1;
    for await (const chunk of (await fetch(url, { headers })).body as unknown as AsyncIterable<Uint8Array>)
      for (let at = -1; (at = chunk.indexOf(10, at + 1)) >= 0;) rows++;
    if (rows !== subject.size) throw new Error(`The export has ${rows} rows.`);
  });
}

/**
 * A token's first read in a quarter of an hour also records its use, which later reads need not. Each round reads
 * its own share of the tokens.
 */
export async function measureFirstReads(subject: Subject, round = 0, rounds = 1): Promise<void> {
  const unread = subject.ids.filter((_, at) => at % rounds === round);
  const next = (): Call => keyed(subject, `/merchants/${unread.pop() ?? anyOf(subject.ids)}/token`, "POST");
  subject.figures.firstReads = (await load(next, 16, { calls: unread.length })).perSecond;
}

const anyName = ({ size }: Subject): string => nameOf(Math.floor(Math.random() * size));

const PAGES: Record<string, (subject: Subject) => string> = {
  list: ({ ids }) =>
    `/merchants${anyOf(["", "?status=active", "?status=blocked", "?condition=merchant_not_active", `?cursor=${anyOf(ids)}`])}`,
  sorted: () =>
    `/merchants?${anyOf(["sort=name", "sort=-name&status=blocked", "sort=refreshTokenExpiresAt", "sort=-connectedAt", "scope=reporting&sort=name", "scope=payouts", "expiring=true", "unused=true"])}`,
  search: (subject) => `/merchants?q=${encodeURIComponent(anyName(subject))}`,
  broadSearch: (subject) => `/merchants?q=${anyName(subject).split(" ")[1]}`,
  fullSearch: () => `/merchants?q=${anyOf(["shop", "zz"])}`,
  emailSearch: ({ size }) => `/merchants?q=owner@shop${Math.floor(Math.random() * size)}.example`,
  stuck: () =>
    `/merchants?${anyOf([...STUCK_POINTS.map((point) => `stuck=${point}`), "status=pending", "step=opened", "noEmail=true", "missingScopes=true", "mailRefused=true", "metadata[owner]=owner 1"])}`,
  detail: ({ ids }) => `/merchants/${anyOf(ids)}`,
  support: () => "/support",
  overview: () => "/overview",
  audit: (subject) =>
    `/settings/audit?q=${encodeURIComponent(anyOf([anyName(subject), "bench", "127.0.0.1", "nobody"]))}`,
  system: () => "/settings/system",
};

export async function measurePages(subjects: Subject[]): Promise<void> {
  for (const [name, pathFor] of Object.entries(PAGES)) {
    const series = subjects.map((subject) => ({ subject, times: [] as number[] }));
    for (let round = 0; round < 6; round++) {
      for (const { subject, times } of series) {
        const { site, cookie } = subject;
        const next = (): Call => ({ url: site.url + pathFor(subject), headers: { cookie } });
        times.push(...(await load(next, 1, { calls: name === "system" ? 4 : 20 })).times);
      }
    }
    for (const { subject, times } of series) subject.figures[name] = percentile(times.slice(20), 0.95);
  }
}

/** Gives some merchants grants that the simulator knows, and makes their checks due. */
async function makeDue({ site, ids }: Subject): Promise<void> {
  const due = ids.slice(0, REFRESHED);
  for (let at = 0; at < due.length; at += 1000) {
    const batch = due.slice(at, at + 1000);
    // Gangway refuses a token that names another account.
    const accounts =
      "SELECT cybersource_merchant_id AS account FROM unnest($1::uuid[]) WITH ORDINALITY v(id, n) JOIN merchants USING (id) ORDER BY n";
    const { rows } = await site.pool.query<{ account: string }>(accounts, [batch]);
    const grants = await site.simulator.issueGrants(rows.map(({ account }) => account));
    await site.sql(
      "UPDATE connections SET refresh_token = v.token, next_check_at = now(), last_refreshed_at = NULL FROM unnest($1::uuid[], $2::text[]) v(id, token) WHERE merchant_id = v.id",
      [
        batch,
        batch.map((id, n) => sealFor(site, "connections.refresh_token", id, grants[n]?.refreshToken ?? "")),
      ],
    );
  }
  await site.simulator.configure({ latencyMs: 100 });
}

/** In milliseconds, with that of the child that writes the journal. Linux counts in hundredths of a second. */
function cpuTimeOf(pid: number): number {
  const [user, system] = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1]?.split(" ").slice(11) ?? [];
  const children = readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8").split(" ").filter(Boolean);
  return children.reduce(
    (sum, child) => sum + cpuTimeOf(Number(child)),
    (Number(user) + Number(system)) * 10,
  );
}

/** Counts one worker's stored refreshes while `meanwhile` runs, after it has run once to warm up. */
async function refreshWhile(
  subject: Subject,
  slots: number,
  meanwhile: () => Promise<unknown>,
): Promise<Rate> {
  const { site } = subject;
  await makeDue(subject);
  const worker = await site.serve(["worker"], { REFRESH_CONCURRENCY: String(slots) });
  const sample = async (): Promise<Record<"stored" | "at" | "cpu", number>> => {
    const { rows } = await site.pool.query<{ n: number }>(
      "SELECT count(last_refreshed_at)::int AS n FROM connections WHERE merchant_id = ANY($1)",
      [subject.ids.slice(0, REFRESHED)],
    );
    return { stored: rows[0]?.n ?? 0, at: performance.now(), cpu: cpuTimeOf(worker.pid) };
  };
  await meanwhile();
  const before = await sample();
  await meanwhile();
  const after = await sample();
  await worker.stop();
  if (after.stored >= REFRESHED) throw new Error("The worker ran out of due checks.");
  const stored = after.stored - before.stored;
  return { perSecond: (stored * 1000) / (after.at - before.at), cpuMs: (after.cpu - before.cpu) / stored };
}

export async function measureRefreshes(subject: Subject): Promise<void> {
  const { figures } = subject;
  const read = async (): Promise<void> => {
    const { perSecond, times } = await load(() => anyToken(subject), 1, { seconds: 8 });
    Object.assign(figures, { readsMeanwhile: perSecond, readP95Meanwhile: percentile(times, 0.95) });
  };
  figures.refreshes = (await refreshWhile(subject, 32, read)).perSecond;
}

export async function measureWideWorker(subject: Subject): Promise<void> {
  const calls = async (): Promise<number> => (await subject.site.simulator.stats()).tokenCalls;
  const { perSecond, cpuMs } = await refreshWhile(subject, 128, async () => {
    for (const end = (await calls()) + 3600; (await calls()) < end;) await delay(200);
  });
  Object.assign(subject.figures, { wideRefreshes: perSecond, refreshCpu: cpuMs });
}

export async function measureRevocation({ site, figures }: Subject): Promise<void> {
  await site.simulator.configure({ latencyMs: 0 });
  const times = [];
  while (times.length < 11) {
    const [{ id, account } = { id: "", account: "" }] = await site.adoptMany(2);
    await site.simulator.revoke(account);
    const seconds = await secondsFor(async () => {
      const { status } = (await site.check(id)) as { status: string };
      if (status !== "reauthorization_required") throw new Error(`A revoked merchant is ${status}.`);
    });
    times.push(seconds * 1000);
  }
  figures.revocation = percentile(times, 0.5);
}

/** Uncompressed, with everything that the page refers to. */
export async function measureInvitation({ site, figures }: Subject): Promise<void> {
  const page = await (await fetch((await site.invite()).link)).text();
  let bytes = Buffer.byteLength(page);
  for (const [, address = ""] of page.matchAll(
    /(?:<(?:script|link|img)[^>]*(?:src|href)="|url\()([^")]+)/g,
  )) {
    bytes += (await (await fetch(new URL(address, site.url))).arrayBuffer()).byteLength;
  }
  figures.invitationKb = bytes / 1024;
  figures.invitationScripts = page.split("<script").length - 1;
}

/** From the command to "is running", three times each. */
export async function measureStarts(subjects: Subject[]): Promise<void> {
  for (const { site, figures } of subjects) {
    const times = [];
    for (let server = site.server; times.length < 3;) {
      await server.stop();
      times.push(await secondsFor(async () => void (server = await site.serve(["start", "--no-worker"]))));
    }
    figures.start = percentile(times, 0.5);
  }
}
