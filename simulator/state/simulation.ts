import { randomUUID } from "node:crypto";
import type { TLSSocket } from "node:tls";
import { CallLog } from "./call-log";
import { Faults } from "./faults";
import { applicationsOf, loadIdentity, type Application, type Identity } from "./identity";
import { Store } from "./store";

export interface Simulation {
  instanceId: string;
  redirectUrl: string | null;
  identity: Identity;
  applications: Application[];
  store: Store;
  faults: Faults;
  calls: CallLog;
  partnerSockets: Set<TLSSocket>;
}

export function openSimulation(dataDir: string, redirectUrl: string | null): Simulation {
  const identity = loadIdentity(dataDir);
  return {
    instanceId: randomUUID(),
    redirectUrl,
    identity,
    applications: applicationsOf(identity),
    store: new Store(dataDir),
    faults: new Faults(),
    calls: new CallLog(),
    partnerSockets: new Set(),
  };
}

export function findApplication({ applications }: Simulation, id: string | null): Application | undefined {
  return applications.find(({ clientId }) => clientId === id);
}
