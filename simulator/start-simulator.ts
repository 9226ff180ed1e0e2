import { mkdirSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod";
import { createApiServer } from "./api/api-server";
import { listenOnLoopback } from "./listen";
import { readJsonFile, writePrivateFile } from "./state/files";
import { writePemFiles } from "./state/identity";
import { acquireLock, announce, findServing, releaseLock, type SimulatorSettings } from "./state/lock";
import { openSimulation, type Simulation } from "./state/simulation";
import { AUTHORIZE_PATH } from "./web/consent";
import { createWebServer } from "./web/web-server";

export type { SimulatorSettings };

export interface SimulatorOptions {
  dataDir: string;
  /** The registered one. With null, any http or https address is taken for it. */
  redirectUrl: string | null;
  /** Fixes the port of the pages and controls. The API then has the next one. */
  port?: number;
}

export interface RunningSimulator {
  settings: SimulatorSettings;
  stop: () => Promise<void>;
}

type Cleanup = () => void | Promise<void>;

const portsSchema = z.object({ api: z.int(), web: z.int() });

export async function startSimulator({
  dataDir,
  redirectUrl,
  port,
}: SimulatorOptions): Promise<RunningSimulator> {
  if (redirectUrl !== null && !URL.canParse(redirectUrl))
    throw new Error(`The redirect URL is not a URL: ${redirectUrl}`);
  mkdirSync(dataDir, { recursive: true, mode: 0o700 });
  await acquireLock(dataDir);
  const cleanups: Cleanup[] = [() => releaseLock(dataDir)];
  let stopping: Promise<void> | undefined;
  const stop = (): Promise<void> => (stopping ??= unwind(cleanups));
  try {
    const simulation = openSimulation(dataDir, redirectUrl);
    cleanups.push(() => simulation.store.close());
    const settings = await serve(simulation, dataDir, cleanups, port);
    announce(dataDir, { instanceId: simulation.instanceId, settings });
    return { settings, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

export function findRunningSimulator(dataDir: string): Promise<SimulatorSettings | null> {
  return findServing(dataDir);
}

async function serve(
  simulation: Simulation,
  dataDir: string,
  cleanups: Cleanup[],
  port?: number,
): Promise<SimulatorSettings> {
  const portsFile = join(dataDir, "ports.json");
  const wanted = port ? { web: port, api: port + 1 } : readJsonFile(portsFile, portsSchema);
  const api = await listenOnLoopback(createApiServer(simulation), wanted?.api, port !== undefined);
  cleanups.push(api.close);
  const web = await listenOnLoopback(createWebServer(simulation), wanted?.web, port !== undefined);
  cleanups.push(web.close);
  writePrivateFile(portsFile, JSON.stringify({ api: api.port, web: web.port }));
  const controlUrl = `http://127.0.0.1:${web.port}`;
  return {
    clientId: simulation.identity.clientId,
    clientSecret: simulation.identity.clientSecret,
    authorizeUrl: `${controlUrl}${AUTHORIZE_PATH}`,
    apiUrl: `https://127.0.0.1:${api.port}`,
    controlUrl,
    ...writePemFiles(dataDir, simulation.identity),
  };
}

async function unwind(cleanups: Cleanup[]): Promise<void> {
  for (const cleanup of cleanups.toReversed()) await cleanup();
}
