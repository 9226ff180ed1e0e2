import { cpus, totalmem } from "node:os";
import { percentile } from "./load";
import type { Subject } from "./subject";

/** A figure's name, its words, and the target with its test of the small and the large figure. */
type Row = [
  name: string,
  label: string,
  target?: string,
  met?: (small: number, large: number, size: number) => boolean,
];

const page = (name: string, label: string): Row => [
  name,
  `${label}, p95 ms`,
  "under 150, at most 2×",
  (a, b) => b < 150 && b <= 2 * a,
];
const ROWS: Row[] = [
  ["bare", "Bare node:http server, replies a second"],
  ["reads", "Token reads a second", "at least 0.9×", (a, b) => b >= 0.9 * a],
  ["readShare", "Token reads by id ÷ bare", "at least 0.3", (a, b) => Math.min(a, b) >= 0.3],
  ["refShare", "Token reads by ref: ÷ bare", "at least 0.3", (a, b) => Math.min(a, b) >= 0.3],
  ["readP99", "Token read, p99 ms"],
  ["clientCold", "Client, tokens a second from Gangway"],
  ["clientWarm", "Client, tokens a second from its memory"],
  ["firstReads", "First read of each token, a second"],
  page("list", "List"),
  page("sorted", "List, sorted or filtered"),
  page("search", "Search for one merchant"),
  page("broadSearch", "Search that a tenth match"),
  page("fullSearch", "Search that no index narrows"),
  page("emailSearch", "Search for an email address"),
  page("stuck", "Lists of those who are stuck"),
  page("detail", "Detail"),
  page("support", "Support queue"),
  page("overview", "Overview"),
  ["audit", "Audit search, p95 ms", "at most 2×", (a, b) => b <= 2 * a],
  ["system", "System check, p95 ms", "at most 2×", (a, b) => b <= 2 * a],
  ["start", "Start, s", "at most 2×", (a, b) => b <= 2 * a],
  ["refreshes", "Background refreshes a second", "at least 120", (a, b) => Math.min(a, b) >= 120],
  ["wideRefreshes", "The same at REFRESH_CONCURRENCY=128, with no reads"],
  ["refreshCpu", "The worker's CPU time for each of those, ms"],
  ["revocation", "A check that finds a revocation, ms", "at most 2×", (a, b) => b <= 2 * a],
  ["readsMeanwhile", "Token reads a second meanwhile, 1 connection"],
  ["readP95Meanwhile", "Token read meanwhile, p95 ms"],
  ["import", "Import of up to 100,000, s", "under 20, at most 12×", (a, b) => b < 20 && b <= 12 * a],
  ["export", "Export, s", "under 9.5 for each 100,000", (_, b, size) => b < (9.5 * size) / 100_000],
  [
    "memory",
    "Web memory under load, peak MB",
    "under 450, at most 1.1×",
    (a, b) => Math.max(a, b) < 450 && b <= 1.1 * a,
  ],
  ["importMemory", "Web memory during the import, peak MB", "at most 350", (a, b) => Math.max(a, b) <= 350],
  ["invitationKb", "Invitation page, KB", "under 200", (_, b) => b < 200],
  ["invitationScripts", "Scripts on the invitation page", "none", (_, b) => b === 0],
];

const show = (value: number): string => value.toLocaleString("en", { maximumSignificantDigits: 3 });

export function report(small: Subject, large: Subject): void {
  console.log(
    `\n${cpus().length} × ${cpus()[0]?.model}, ${Math.round(totalmem() / 2 ** 30)} GB, Node.js ${process.versions.node}\n`,
  );
  console.log(
    `| Measure | ${show(small.size)} | ${show(large.size)} | Target | Met |\n| --- | --: | --: | --- | --- |`,
  );
  for (const [name, label, target = "", met] of ROWS) {
    const [a = NaN, b = NaN] = [small.figures[name], large.figures[name]];
    console.log(
      `| ${label} | ${show(a)} | ${show(b)} | ${target} | ${met ? (met(a, b, large.size) ? "yes" : "NO") : ""} |`,
    );
  }
}

/** Medians over the rounds. The ratio is taken within each round, because the machine's speed drifts between them. */
export function reportBeside(rounds: Subject["figures"][][]): void {
  console.log("\n| Measure | This build | The other | Ratio | Its range |\n| --- | --: | --: | --: | --- |");
  for (const [name, label] of ROWS.filter(([name]) => rounds[0]?.[0]?.[name] !== undefined)) {
    const pairs = rounds.map((round) => round.map((figures) => figures[name] ?? NaN));
    const [own, other] = [0, 1].map((at) =>
      show(
        percentile(
          pairs.map((pair) => pair[at] ?? NaN),
          0.5,
        ),
      ),
    );
    const ratios = pairs.map(([a = NaN, b = NaN]) => a / b);
    const [least, ratio, most] = [Math.min(...ratios), percentile(ratios, 0.5), Math.max(...ratios)].map(
      show,
    );
    console.log(`| ${label} | ${own} | ${other} | ${ratio} | ${least} to ${most} |`);
  }
}
