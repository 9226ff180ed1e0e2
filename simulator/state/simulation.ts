import { randomUUID } from "node:crypto";
import type { TLSSocket } from "node:tls";
import { CallLog } from "./call-log";
import { Faults } from "./faults";
import { loadIdentity, type Identity } from "./identity";
import { Store } from "./store";

export interface Simulation {
  instanceId: string;
  redirectUrl: string;
  identity: Identity;
  store: Store;
  faults: Faults;
  calls: CallLog;
  partnerSockets: Set<TLSSocket>;
}

export function openSimulation(dataDir: string, redirectUrl: string): Simulation {
  const identity = loadIdentity(dataDir);
  return {
    instanceId: randomUUID(),
    redirectUrl,
    identity,
    store: new Store(dataDir),
    faults: new Faults(),
    calls: new CallLog(),
    partnerSockets: new Set(),
  };
}
