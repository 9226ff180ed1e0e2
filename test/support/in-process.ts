// Gangway in the test's own process, with no build: a runtime on a real PostgreSQL and the real simulator.
import { afterAll, afterEach, beforeAll, onTestFinished } from "vitest";
import { loadSettings } from "@/cli/load-settings";
import { loadSecrets } from "@/cli/secrets-file";
import { presentedBy } from "@/lib/certificates/presented";
import { startWebServer } from "@/lib/http/server/start-web-server";
import { claimDatabase } from "@/lib/operations/claim-database";
import { beginShutdown } from "@/lib/platform/unfinished-work";
import { startRuntime, stopRuntime } from "@/lib/runtime/create-runtime";
import { startDuties } from "@/lib/runtime/duties";
import { version } from "@/package.json";
import { migratedFolder } from "./folders";
import { withReceivers } from "./grants";
import { ROOT, type Env } from "./processes";
import { handleFromSource } from "./route-handlers";
import { createSite, withSteps } from "./site";

interface Options {
  /** Without the worker, nothing is refreshed, mailed or delivered unless the test asks for it. */
  worker?: boolean;
}

/** A process has one runtime, so only one such site can be open at a time. */
async function openSite(env: Env = {}, { worker = true }: Options = {}) {
  const site = await createSite(env, { dir: await migratedFolder() });
  const given = Object.entries({ DATA_DIR: `${site.dir}/.gangway`, ...site.env }).filter(
    ([, value]) => value,
  );
  const settings = loadSettings({ values: Object.fromEntries(given), problems: [] });
  const { plain, cybersource, values, problems } = settings;
  let logged = "";
  const config = {
    ...plain,
    ...loadSecrets(settings),
    cybersource,
    databaseUrl: values.DATABASE_URL,
    databaseHost: "test",
  };
  startRuntime(config, { packageRoot: ROOT, version, logTo: { write: (line) => (logged += line) } });
  problems.push(...(await claimDatabase()));
  if (problems.length > 0) throw new Error(JSON.stringify(problems));

  const undo: (() => Promise<unknown>)[] = [site.close, stopRuntime];
  const web = () => startWebServer(handleFromSource, true);
  await startDuties({ worker, web, presented: () => presentedBy(cybersource) }, (step) => undo.push(step));
  async function close() {
    beginShutdown();
    // A call that the simulator is still holding would keep the shutdown waiting.
    await site.stopSimulator();
    for (const step of undo.toReversed()) await step();
  }
  return { ...(await withSteps(site, site.url)), logs: () => logged, close };
}

/** One site for a whole file. Its simulator is put back to its defaults after each test. */
export function useSite(env?: Env, options?: Options) {
  const site = {} as Awaited<ReturnType<typeof openSite>>;
  beforeAll(async () => void Object.assign(site, await openSite(env, options)));
  afterEach(() => site.simulator.reset());
  afterAll(() => site.close());
  return site;
}

export async function ownSite(env?: Env, options?: Options) {
  const site = await openSite(env, options);
  onTestFinished(() => site.close());
  return site;
}

/** A site of the test's own, with everything that it mails and every webhook that it sends. */
export const watchedSite = (env: Env = {}, options?: Options) =>
  withReceivers((more) => ownSite({ ...more, ...env }, options));
