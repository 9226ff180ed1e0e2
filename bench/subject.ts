import { execFile } from "node:child_process";
import { setTimeout as delay } from "node:timers/promises";
import { promisify } from "node:util";
import { startSite, type Site } from "@/test/support/site";

/** One installation under measurement, with a database and a web process of its own. */
export interface Subject {
  size: number;
  site: Site;
  cookie: string;
  /** The active merchants in random order, once they are seeded. */
  ids: string[];
  figures: Record<string, number>;
}

export async function startSubject(size: number, bin?: string): Promise<Subject> {
  const site = await startSite({ LOG_LEVEL: "warn" }, ["start", "--no-worker"], { bin });
  return { size, site, cookie: (await site.addStaff("admin")).cookie, ids: [], figures: {} };
}

/** Runs the work, and notes each web process's highest resident memory meanwhile, in MB. */
export async function withMemory(
  subjects: Subject[],
  name: string,
  work: () => Promise<void>,
): Promise<void> {
  const done = new AbortController();
  const sample = async ({ site, figures }: Subject): Promise<void> => {
    while (!done.signal.aborted) {
      const { stdout } = await promisify(execFile)("ps", ["-o", "rss=", "-p", String(site.server.pid)]);
      figures[name] = Math.max(figures[name] ?? 0, Number(stdout) / 1024);
      await delay(500);
    }
  };
  await Promise.all([work().finally(() => done.abort()), ...subjects.map(sample)]);
}
