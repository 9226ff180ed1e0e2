import type { TokenPair } from "./api/grants";
import type { Behaviour } from "./state/behaviour";
import type { Call, Stats } from "./state/call-log";
import type { Chaos, Fault } from "./state/faults";
import type { Application } from "./state/identity";
import type { CommandName } from "./web/commands";

export interface ConsentChoice {
  merchantId: string;
  decision?: "allow" | "deny" | "insufficient_privileges" | "error";
  error?: string;
}

export interface ControlClient {
  consent(authorizeUrl: string, choice: ConsentChoice): Promise<string>;
  revoke(merchantId: string): Promise<void>;
  setMerchantActive(merchantId: string, active: boolean): Promise<void>;
  setPartnerActive(active: boolean): Promise<void>;
  setCertificateAllowed(allowed: boolean): Promise<void>;
  configure(changes: Partial<Behaviour>): Promise<void>;
  behaviour(): Promise<Behaviour>;
  addFault(fault: Fault): Promise<void>;
  clearFaults(): Promise<void>;
  releaseReplies(): Promise<void>;
  setChaos(chaos: (Partial<Chaos> & Pick<Chaos, "seed">) | null): Promise<void>;
  issueGrant(merchantId: string): Promise<TokenPair>;
  issueGrants(merchantIds: string[], clientId?: string): Promise<TokenPair[]>;
  applications(): Promise<[Application, Application]>;
  calls(filter?: { merchantId?: string }): Promise<Call[]>;
  stats(): Promise<Stats>;
  reset(): Promise<void>;
}

export function createControlClient(controlUrl: string): ControlClient {
  const get = <T>(path: string): Promise<T> => callControl(controlUrl, path);
  const post = <T>(name: CommandName, input: unknown): Promise<T> =>
    callControl(controlUrl, name, { method: "POST", body: JSON.stringify(input) });
  const run = async (name: CommandName, input: unknown = {}): Promise<void> => void (await post(name, input));
  return {
    consent,
    revoke: (merchantId) => run("revoke", { merchantId }),
    setMerchantActive: (merchantId, active) => run("set-merchant-active", { merchantId, active }),
    setPartnerActive: (partnerActive) => run("configure", { partnerActive }),
    setCertificateAllowed: (certificateAllowed) => run("configure", { certificateAllowed }),
    configure: (changes) => run("configure", changes),
    behaviour: () => get("behaviour"),
    addFault: (fault) => run("add-fault", fault),
    clearFaults: () => run("clear-faults"),
    releaseReplies: () => run("release-replies"),
    setChaos: (chaos) => run("set-chaos", chaos),
    issueGrant: async (id) => (await post<[TokenPair]>("issue-grants", { merchantIds: [id] }))[0],
    issueGrants: (merchantIds, clientId) => post("issue-grants", { merchantIds, clientId }),
    applications: () => get("applications"),
    calls: ({ merchantId } = {}) =>
      get(merchantId ? `calls?${new URLSearchParams({ merchantId })}` : "calls"),
    stats: () => get("stats"),
    reset: () => run("reset"),
  };
}

async function callControl<T>(controlUrl: string, path: string, init?: RequestInit): Promise<T> {
  const response = await fetch(new URL(`/control/${path}`, controlUrl), init);
  if (!response.ok) throw new Error(`The simulator refused ${path}: ${await response.text()}`);
  return (await response.json()) as T;
}

async function consent(authorizeUrl: string, choice: ConsentChoice): Promise<string> {
  const { merchantId, error = "", decision = error ? "error" : "allow" } = choice;
  const body = new URLSearchParams({ merchant_id: merchantId, decision, error });
  const response = await fetch(authorizeUrl, { method: "POST", body, redirect: "manual" });
  const page = await response.text();
  const location = response.headers.get("location");
  if (location) return location;
  const problem = /role="alert">([^<]*)/.exec(page)?.[1] ?? `HTTP ${response.status}`;
  throw new Error(`The consent page did not redirect: ${problem}`);
}
