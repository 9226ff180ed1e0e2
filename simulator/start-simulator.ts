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
  redirectUrl: string;
}

export interface RunningSimulator {
  settings: SimulatorSettings;
  stop: () => Promise<void>;
}

type Cleanup = () => void | Promise<void>;

const portsSchema = z.object({ api: z.int(), web: z.int() });

export async function startSimulator({ dataDir, redirectUrl }: SimulatorOptions): Promise<RunningSimulator> {
  if (!URL.canParse(redirectUrl)) throw new Error(`The redirect URL is not a URL: ${redirectUrl}`);
  mkdirSync(dataDir, { recursive: true, mode: 0o700 });
  await acquireLock(dataDir);
  const cleanups: Cleanup[] = [() => releaseLock(dataDir)];
  let stopping: Promise<void> | undefined;
  const stop = (): Promise<void> => (stopping ??= unwind(cleanups));
  try {
    const simulation = openSimulation(dataDir, redirectUrl);
    cleanups.push(() => simulation.store.close());
    const settings = await serve(simulation, dataDir, cleanups);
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
): Promise<SimulatorSettings> {
  const portsFile = join(dataDir, "ports.json");
  const remembered = readJsonFile(portsFile, portsSchema);
  const api = await listenOnLoopback(createApiServer(simulation), remembered?.api);
  cleanups.push(api.close);
  const web = await listenOnLoopback(createWebServer(simulation), remembered?.web);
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
