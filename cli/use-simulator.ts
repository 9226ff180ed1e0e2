import path from "node:path";
import { appLink, CALLBACK_PATH, config } from "@/lib/platform/config";
import type { Stop } from "@/lib/platform/repeat";
import { runtime } from "@/lib/platform/runtime";
import { findRunningSimulator, startSimulator, type SimulatorSettings } from "@/simulator/start-simulator";
import { cybersourceFrom } from "./load-settings";
import { refuseIfAny } from "./settings-error";

/** Gangway's settings that point it at this simulator. */
export function settingsFor(simulator: SimulatorSettings): Record<string, string> {
  return {
    CYBERSOURCE_CLIENT_ID: simulator.clientId,
    CYBERSOURCE_CLIENT_SECRET: simulator.clientSecret,
    CYBERSOURCE_AUTHORIZE_URL: simulator.authorizeUrl,
    CYBERSOURCE_API_URL: simulator.apiUrl,
    CYBERSOURCE_CERT_FILE: simulator.certFile,
    CYBERSOURCE_KEY_FILE: simulator.keyFile,
    CYBERSOURCE_CA_FILE: simulator.caFile,
  };
}

/**
 * Points the configuration at this installation's simulator, starting it unless another process has. Its
 * settings go through the same code as real ones.
 */
export async function connectSimulator(): Promise<Stop> {
  const dataDir = path.join(config().dataDir, "cybersource");
  const found = await findRunningSimulator(dataDir);
  const { settings, stop } = found
    ? { settings: found, stop: () => Promise.resolve() }
    : await startSimulator({ dataDir, redirectUrl: appLink(CALLBACK_PATH) });
  const { cybersource, problems } = cybersourceFrom(settingsFor(settings));
  refuseIfAny(problems);
  runtime().config = {
    ...config(),
    cybersource: { ...cybersource, environment: "simulator", simulatorUrl: settings.controlUrl },
  };
  return stop;
}
