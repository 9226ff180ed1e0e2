// Shows that the simulation can fail: leaves each rule out of the policy in turn, and looks for a broken bound.
import { POLICY, type Policy } from "@/lib/domain/dispatch/policy";
import { SCENARIOS } from "./scenarios";
import { trial } from "./trials";

/** A rule's name, and words from the name of a scenario that must notice its absence. */
export const NOTICED_BY: Record<string, string> = {
  "exchange-never-waits": "merchants consent",
  "admin-earns-one-try": "Check now",
  "long-fault-has-a-total": "for 1 h, with 1",
  "journals-not-yet-read": "is restored",
  "rate-limited": "429",
  "nobody-needs-a-token": "no token is read",
  "processes-share-one-turn": "for 1 h, with 3",
  "lease-may-have-lapsed": "between leasing",
  "refusals-were-declared-real": "declares",
  "outage-may-be-brief": "for 40 seconds",
  "too-many-grants-at-risk": "200 busy",
  "idle-checks-wait-after-a-missing-reply": "200 idle",
  "unhurried-checks-wait-while-calls-fail": "secret is wrong",
  "scout-is-needed": "among idle",
  "exposed-grant-is-expected-to-fail": "reset for 3",
  "error-was-expected": "200 idle",
  "keeps-failing-while-others-succeed": "reset for 3",
  "repeat-after-another-grant-succeeds": "among idle",
  "refusals-are-unreliable": "half of all",
  "only-this-process-fails": "two workers",
  "every-grant-fails-alike": "secret is wrong",
};

function policyWithout(name: string) {
  const lists = Object.entries(POLICY);
  if (!lists.some(([, rules]) => rules.some((rule) => rule.name === name)))
    throw new Error(`The policy has no rule named ${name}.`);
  return Object.fromEntries(
    lists.map(([list, rules]) => [list, rules.filter((rule) => rule.name !== name)]),
  ) as Policy;
}

/** The first scenario and bound that break without this rule. */
export async function brokenWithout(name: string) {
  const policy = policyWithout(name);
  for (const seed of [0, 1, 2, 3, 6, 9])
    for (const scenario of SCENARIOS.filter((each) => each.name.includes(NOTICED_BY[name] ?? ""))) {
      const [bound] = (await trial(seed, scenario, undefined, policy)).broken;
      if (bound) return `${scenario.name}: ${bound.replace(/ \(npm.*/, "")}`;
    }
}

export async function leaveOutEach(names: string[]) {
  const noticed = [];
  console.log("| Rule left out | Scenario and bound that break |\n| --- | --- |");
  for (const name of names.length > 0 ? names : Object.keys(NOTICED_BY)) {
    noticed.push(await brokenWithout(name));
    console.log(`| ${name} | ${noticed.at(-1) ?? "NONE"} |`);
  }
  return noticed.every(Boolean);
}
