// Shows that the simulation can fail: takes each rule out of the product in turn, and looks for a broken bound.
import { readFileSync } from "node:fs";
import path from "node:path";
import { build } from "esbuild";
import { SCENARIOS } from "./scenarios";
import type { trial } from "./trials";

const [ADMISSION, EVIDENCE, VERDICT] = ["admission", "evidence", "verdict"].map(
  (name) => `lib/domain/dispatch/${name}.ts`,
);
const [SCHEDULE, FAILED, STANDING] = ["schedule", "refresh-failed", "standing"].map(
  (name) => `lib/domain/lifecycle/${name}.ts`,
);

/** A rule, where it is written, what takes it out, and words from the name of a scenario that should notice. */
export const BREAKS: [rule: string, file: string, text: string, broken: string, scenario: string][] = [
  [
    "A token in use is refreshed at half its life",
    SCHEDULE,
    "0.5 - around.random / 50",
    "0.85",
    "six minutes",
  ],
  [
    "Only an unknown outcome costs anything",
    EVIDENCE,
    'if (replyLost) return "lost"',
    'return "lost"',
    "500 stores",
  ],
  ["At most three grants are at risk", ADMISSION, "risked.length < PATTERN", "risked.length < 9", "200 busy"],
  ["The wait between scouts doubles", ADMISSION, "2 ** (risked.length - PATTERN)", "1", "200 busy"],
  [
    "After the wait, one more call goes out",
    ADMISSION,
    "view.now >= startedAt + wait",
    "false",
    "calls hang",
  ],
  [
    "Any success clears the count",
    EVIDENCE,
    "declared: false, ...CLEARED }",
    "declared: false }",
    "200 busy",
  ],
  ["Idle checks wait after a lost reply", ADMISSION, 'queue !== "idle" ||', "true ||", "200 idle"],
  [
    "An exposed grant's failures are no evidence",
    EVIDENCE,
    "const explained = exposed ?",
    "const explained = false ?",
    "reset for 3",
  ],
  ["An exposed grant's refusal needs no scout", VERDICT, "doubt.exposed &&", "false &&", "200 idle"],
  [
    "Exposed grants are retried while calls are held",
    ADMISSION,
    'queue !== "exposed" && !mayRisk',
    "!mayRisk",
    "plain 502",
  ],
  [
    "Failing merchants take at most half the slots",
    ADMISSION,
    "Math.floor(view.limits.slots / 2)",
    "view.limits.slots",
    "four slots",
  ],
  ["A merchant that keeps failing alone gets a case", FAILED, "grant.failures >= 3", "false", "reset for 3"],
  [
    "Calls slow down in an incident",
    ADMISSION,
    "if (isSlowed(view)) return",
    "if (false) return",
    "secret is wrong",
  ],
  [
    "Tokens in use are still tried in an incident",
    ADMISSION,
    'if (asker === "exchange") return true;',
    'if (view.incident && asker !== "scout") return false;',
    "500 stores revoke at once, 0",
  ],
  [
    "A refusal stands only after another grant's success",
    VERDICT,
    "view.goodAt >= doubt.at",
    "true",
    "secret is wrong",
  ],
  [
    "A scout is sent for a refusal",
    ADMISSION,
    "view.doubts > 0 && view.scouts < scoutsNeeded(view)",
    "false",
    "among idle",
  ],
  [
    "Refusals that pass make the next ones unreliable",
    EVIDENCE,
    "if (reversal)",
    "if (false)",
    "half of all",
  ],
  ["The mail waits", FAILED, "Math.max(around.mailDelayMs,", "Math.max(0,", "four minutes"],
  [
    "The token of an interrupted refresh is served",
    STANDING,
    'code === "refresh_interrupted"',
    "false",
    "mid-refresh",
  ],
  ["A process that fails alone steps aside", EVIDENCE, "healthy.length > 0 &&", "false &&", "two workers"],
];

async function trialWithout(file: string, text: string, broken: string, copy: number): Promise<typeof trial> {
  const source = readFileSync(file, "utf8");
  if (!source.includes(text)) throw new Error(`${file} no longer has the text: ${text}`);
  const outfile = path.resolve(`dist/simulation/broken-${copy}.js`);
  const filter = new RegExp(`${file}$`);
  await build({
    ...{ entryPoints: ["test/simulation/trials.ts"], outfile, bundle: true, platform: "node", format: "esm" },
    plugins: [
      {
        name: "break",
        setup: (on) =>
          on.onLoad({ filter }, () => ({ contents: source.replace(text, broken), loader: "ts" })),
      },
    ],
  });
  return (await import(outfile)).trial;
}

async function firstBroken(play: typeof trial, words: string) {
  for (const seed of [0, 1, 2, 4, 9])
    for (const scenario of SCENARIOS.filter(({ name }) => name.includes(words))) {
      const [bound] = (await play(seed, scenario)).broken;
      if (bound) return `${scenario.name}: ${bound.replace(/ \(npm.*/, "")}`;
    }
}

export async function breakEachRule(...only: number[]) {
  const noticed = [];
  console.log("| Rule taken out | Scenario and bound that break |\n| --- | --- |");
  for (const [at, [rule, file, text, broken, words]] of BREAKS.entries()) {
    if (only.length > 0 && !only.includes(at + 1)) continue;
    noticed.push(await firstBroken(await trialWithout(file, text, broken, at), words));
    console.log(`| ${rule} | ${noticed.at(-1) ?? "NONE"} |`);
  }
  return noticed.every(Boolean);
}
