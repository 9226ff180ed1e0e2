// `npm run simulate`. docs/simulation.md explains the arguments.
import { DAY } from "@/lib/domain/time";
import { leaveOutEach } from "./leave-out";
import { Run, type Score } from "./run";
import { range, SCENARIOS, type Scenario } from "./scenarios";
import { trial } from "./trials";

const COLUMNS: Record<string, (score: Score) => number> = {
  "Grants lost": ({ lost }) => lost.length,
  "With a failed read": ({ failedRead }) => failedRead.length,
  "Wrongly flagged": ({ flagged }) => flagged.length,
  "Wrongly mailed": ({ wronglyMailed }) => wronglyMailed.length,
  Incidents: ({ incidents }) => incidents,
  Calls: ({ calls }) => calls,
  "Recovery, s": ({ recoveryMs }) => Math.round(recoveryMs / 1000),
};

async function scoreRow(name: string, seeds: number, scenario?: Scenario) {
  const trials = [];
  for (const seed of range(0, seeds)) trials.push(await trial(seed, scenario));
  const worst = Object.values(COLUMNS).map((read) => Math.max(...trials.map(({ score }) => read(score))));
  const met = trials.filter(({ broken }) => broken.length === 0).length;
  console.log(`| ${name} | ${met} of ${seeds} | ${worst.join(" | ")} |`);
  return trials.flatMap(({ broken }) => broken);
}

async function scorecard(seeds: number, mixes: number) {
  console.log(
    `| Scenario (worst run of each column) | Within bounds | ${Object.keys(COLUMNS).join(" | ")} |`,
  );
  console.log(`| --- |${" --: |".repeat(Object.keys(COLUMNS).length + 1)}`);
  const broken = [];
  for (const [at, scenario] of SCENARIOS.entries())
    broken.push(...(await scoreRow(`${at + 1}. ${scenario.name}`, seeds, scenario)));
  if (mixes > 0) broken.push(...(await scoreRow("Mixed faults", mixes)));
  for (const line of broken) console.log(`BROKEN: ${line}`);
  return broken.length === 0;
}

async function day() {
  const started = performance.now();
  const { calls, failedRead } = await new Run({
    seed: 0,
    tokens: "single use",
    hosts: ["both"],
    busy: 1000,
    faults: [],
    lasts: DAY,
  }).play();
  console.log(
    `\nA day of 1,000 busy merchants: ${calls} calls, simulated in ${((performance.now() - started) / 1000).toFixed(1)} s.`,
  );
  return failedRead.length === 0;
}

async function replay(seed: number, scenario?: number) {
  const { score, broken } = await trial(seed, scenario ? SCENARIOS[scenario - 1] : undefined, console.log);
  console.log(JSON.stringify(score), broken);
  return broken.length === 0;
}

const [command = "score", ...words] = process.argv.slice(2);
const numbers = words.map(Number);

async function score(seeds = 4, mixes = 200) {
  return [await scorecard(seeds, mixes), mixes === 0 || (await day())].every(Boolean);
}

function run() {
  if (command === "rules") return leaveOutEach(words);
  if (numbers.every(Number.isInteger)) {
    if (command === "score") return score(...numbers);
    if (command === "replay" && numbers.length > 0) return replay(numbers[0], numbers[1]);
  }
  console.error(
    "Usage: npm run simulate -- [score [SEEDS [MIXES]] | replay SEED [SCENARIO] | rules [NAME…]]",
  );
  process.exit(2);
}

process.exitCode = (await run()) ? 0 : 1;
