import path from "node:path";
import { CALLBACK_PATH } from "@/lib/platform/config";
import { readEnvironment } from "@/lib/platform/settings/environment";
import { startSimulator } from "@/simulator/start-simulator";
import { onExit, untilSignal } from "../cleanup";
import { settingsFor } from "../use-simulator";

function readPort(text: string): number {
  const port = /^\d+$/.test(text) ? Number(text) : 0;
  if (port < 1 || port > 65_534)
    throw new Error("--port must be a number from 1 to 65534. The API takes the next port too.");
  return port;
}

/** Both a shell and a reader of `.env` files take single quotes literally. */
const envLine = ([name, value]: [string, string]): string =>
  `${name}=${/^[\w./:@-]*$/.test(value) ? value : `'${value}'`}`;

/** It needs no settings and no database. All that it prints can go into a `.env` file. */
export async function simulatorCommand(options: { port: string }): Promise<void> {
  const port = readPort(options.port);
  const { APP_URL, DATA_DIR = ".gangway" } = readEnvironment().values;
  if (APP_URL && !URL.canParse(APP_URL)) throw new Error(`APP_URL is not a web address: ${APP_URL}`);
  const stopped = untilSignal();
  const { settings, stop } = await startSimulator({
    dataDir: path.resolve(DATA_DIR, `simulator-${port}`),
    redirectUrl: APP_URL ? new URL(CALLBACK_PATH, APP_URL).href : null,
    port,
  });
  onExit(stop);
  const lines = Object.entries({ CYBERSOURCE_ENVIRONMENT: "test", ...settingsFor(settings) }).map(envLine);
  console.log([`# The simulator is running. Control it at ${settings.controlUrl}`, ...lines].join("\n"));
  await stopped;
}
