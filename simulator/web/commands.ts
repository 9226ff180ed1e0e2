import { setImmediate as nextTurn } from "node:timers/promises";
import * as z from "zod";
import { dropRefusedConnections } from "../api/api-server";
import { issueGrant, type TokenPair } from "../api/grants";
import { behaviourSchema, DEFAULT_BEHAVIOUR, merchantIdSchema, type Behaviour } from "../state/behaviour";
import { chaosSchema, faultSchema } from "../state/faults";
import type { Simulation } from "../state/simulation";
import { consentByControl } from "./consent";

/** Throws a ZodError when the input does not fit. */
type Command = (simulation: Simulation, input: unknown) => unknown;

const merchantSchema = z.strictObject({ merchantId: merchantIdSchema });
const activitySchema = merchantSchema.extend({ active: z.boolean() });
const batchSchema = z.strictObject({
  merchantIds: z.array(merchantIdSchema).max(1000),
  clientId: z.string().optional(),
});

const COMMANDS = {
  consent: consentByControl,
  configure: (simulation, input) => configure(simulation, behaviourSchema.partial().parse(input)),
  revoke: ({ store }, input) => {
    const merchant = store.merchant(merchantSchema.parse(input).merchantId);
    store.commit([{ merchant: { ...merchant, generation: merchant.generation + 1, revoked: true } }]);
  },
  "set-merchant-active": ({ store }, input) => {
    const { merchantId, active } = activitySchema.parse(input);
    store.commit([{ merchant: { ...store.merchant(merchantId), active } }]);
  },
  "add-fault": ({ faults }, input) => {
    faults.pending.push(faultSchema.parse(input));
  },
  "clear-faults": ({ faults }) => {
    faults.pending = [];
  },
  "release-replies": ({ faults }) => faults.releaseReplies(),
  "set-chaos": ({ faults }, input) => faults.setChaos(chaosSchema.nullable().parse(input)),
  "issue-grants": (simulation, input) => issueGrants(simulation, batchSchema.parse(input)),
  reset,
} satisfies Record<string, Command>;

export type CommandName = keyof typeof COMMANDS;

export function isCommandName(name: string): name is CommandName {
  return Object.hasOwn(COMMANDS, name);
}

export function runCommand(simulation: Simulation, name: CommandName, input: unknown): Promise<unknown> {
  const command: Command = COMMANDS[name];
  return Promise.resolve(command(simulation, input));
}

function configure(simulation: Simulation, changes: Partial<Behaviour>): void {
  simulation.store.commit([{ behaviour: { ...simulation.store.behaviour, ...changes } }]);
  dropRefusedConnections(simulation);
}

async function issueGrants(
  simulation: Simulation,
  { merchantIds, clientId }: z.output<typeof batchSchema>,
): Promise<TokenPair[]> {
  const grants: TokenPair[] = [];
  for (const merchantId of merchantIds) {
    grants.push(issueGrant(simulation, merchantId, clientId));
    // Signing a whole batch at once would stall the token endpoint.
    await nextTurn();
  }
  return grants;
}

function reset(simulation: Simulation): void {
  const { store, faults, calls } = simulation;
  const inactive = [...store.merchants.values()].filter((merchant) => !merchant.active);
  store.commit(inactive.map((merchant) => ({ merchant: { ...merchant, active: true } })));
  configure(simulation, DEFAULT_BEHAVIOUR);
  faults.pending = [];
  faults.setChaos(null);
  faults.releaseReplies();
  calls.clear();
}
