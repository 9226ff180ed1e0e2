import { ADMISSION_RULES } from "./admission";
import { EVIDENCE_RULES } from "./evidence";
import { LEASE_TRUSTED_FOR_MS } from "./limits";
import type { PolicyState, Rule, Want } from "./model";
import { riskRun } from "./risk";
import { VERDICT_RULES } from "./verdict";

/** Whether an admitted call must first take the installation's one turn to risk a grant. */
const TURN_RULES: Rule<Want, "take the turn" | "go">[] = [
  {
    // Every process sees the wait end at the same moment. The database lets one of them have the try.
    name: "processes-share-one-turn",
    when: (state, { asker, queue }) =>
      state.outlook.incident !== null &&
      riskRun(state) !== null &&
      queue !== "exposed" &&
      asker !== "exchange" &&
      asker !== "admin",
    then: "take the turn",
  },
  {
    name: "no-turn-is-needed",
    when: () => true,
    then: "go",
  },
];

/** Whether a leased token may be sent without asking the database again. */
const LEASE_RULES: Rule<{ extendedAt: number }, "confirm" | "send">[] = [
  {
    // After a pause, another process may have taken the lease over, and be sending the same token.
    name: "lease-may-have-lapsed",
    when: ({ now }, { extendedAt }) => now - extendedAt >= LEASE_TRUSTED_FOR_MS,
    then: "confirm",
  },
  {
    name: "lease-is-fresh",
    when: () => true,
    then: "send",
  },
];

/** The decisions that are made about a call, in the order in which they come up. */
export const POLICY = {
  admission: ADMISSION_RULES,
  turn: TURN_RULES,
  lease: LEASE_RULES,
  evidence: EVIDENCE_RULES,
  verdict: VERDICT_RULES,
};

export type Policy = typeof POLICY;

/** The first rule that applies. Each list ends with one that always does. */
export function decide<Input, Outcome>(
  rules: Rule<Input, Outcome>[],
  state: PolicyState,
  input: Input,
): Rule<Input, Outcome> {
  const rule = rules.find(({ when }) => when(state, input));
  if (!rule) throw new Error("No rule of the policy applies.");
  return rule;
}
