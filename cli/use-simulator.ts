import path from "node:path";
import { appLink, CALLBACK_PATH, config } from "@/lib/platform/config";
import type { Stop } from "@/lib/platform/repeat";
import { runtime } from "@/lib/platform/runtime";
import { findRunningSimulator, startSimulator } from "@/simulator/start-simulator";
import { cybersourceFrom } from "./load-settings";
import { refuseIfAny } from "./settings-error";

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
  const { cybersource, problems } = cybersourceFrom({
    CYBERSOURCE_CLIENT_ID: settings.clientId,
    CYBERSOURCE_CLIENT_SECRET: settings.clientSecret,
    CYBERSOURCE_AUTHORIZE_URL: settings.authorizeUrl,
    CYBERSOURCE_API_URL: settings.apiUrl,
    CYBERSOURCE_CERT_FILE: settings.certFile,
    CYBERSOURCE_KEY_FILE: settings.keyFile,
    CYBERSOURCE_CA_FILE: settings.caFile,
  });
  refuseIfAny(problems);
  runtime().config = {
    ...config(),
    cybersource: { ...cybersource, environment: "simulator", simulatorUrl: settings.controlUrl },
  };
  return stop;
}
