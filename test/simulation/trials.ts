import type { Policy } from "@/lib/domain/dispatch/policy";
import { DAY, MINUTE } from "@/lib/domain/time";
import { TOKEN_KINDS } from "./cybersource";
import { generate, invariants } from "./generator";
import type { Plan } from "./plan";
import { Run } from "./run";
import { SCENARIOS, type Scenario } from "./scenarios";

/** Plays a named scenario, or else the generator's mix for this seed. Seeds take the kinds of token in turn. */
export async function trial(
  seed: number,
  scenario?: Scenario,
  print?: (line: string) => void,
  policy?: Policy,
) {
  const tokens = TOKEN_KINDS[seed % TOKEN_KINDS.length];
  const plan: Plan = { seed, tokens, ...(scenario?.plan ?? generate(seed)) };
  print?.(JSON.stringify(plan));
  const score = await new Run(plan, print, policy).play();
  const bounds = { ...invariants(score, plan, !scenario), ...scenario?.bounds(score, plan) };
  const replay = `npm run simulate -- replay ${seed}${scenario ? ` ${SCENARIOS.indexOf(scenario) + 1}` : ""}`;
  const broken = Object.keys(bounds).filter((bound) => !bounds[bound]);
  return { score, broken: broken.map((bound) => `${bound} (${replay})`) };
}

export const isLong = ({ plan }: Scenario) => plan.lasts > 30 * MINUTE;

/** Plays a scenario with single-use tokens, and with one other kind unless it lasts a day. `npm run simulate` plays all four. */
export async function brokenInTests(scenario: Scenario) {
  const { tokens, lasts } = scenario.plan;
  const broken = [];
  for (const seed of tokens || lasts >= DAY ? [0] : [0, 1 + (SCENARIOS.indexOf(scenario) % 3)])
    broken.push(...(await trial(seed, scenario)).broken);
  return broken;
}
