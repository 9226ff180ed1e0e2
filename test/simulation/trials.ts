import type { Policy } from "@/lib/domain/dispatch/policy";
import { generate, invariants } from "./generator";
import { Run, type Plan } from "./run";
import { SCENARIOS, type Scenario } from "./scenarios";

/** Plays a named scenario, or else the generator's mix for this seed. Even seeds have single-use tokens. */
export async function trial(
  seed: number,
  scenario?: Scenario,
  print?: (line: string) => void,
  policy?: Policy,
) {
  const plan: Plan = scenario ? { ...scenario.plan, seed, singleUse: seed % 2 === 0 } : generate(seed);
  print?.(JSON.stringify(plan));
  const score = await new Run(plan, print, policy).play();
  const bounds = { ...invariants(score, plan, !scenario), ...scenario?.bounds(score, plan) };
  const replay = `npm run simulate -- replay ${seed}${scenario ? ` ${SCENARIOS.indexOf(scenario) + 1}` : ""}`;
  const broken = Object.keys(bounds).filter((bound) => !bounds[bound]);
  return { score, broken: broken.map((bound) => `${bound} (${replay})`) };
}
