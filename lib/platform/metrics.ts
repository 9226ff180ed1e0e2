import { Counter, Histogram } from "prom-client";
import { processWide } from "./process-wide";

export function cybersourceCalls(): Histogram<"grant" | "outcome"> {
  return processWide(
    "metrics.cybersource",
    () =>
      new Histogram({
        name: "gangway_cybersource_call_seconds",
        help: "Token calls to Cybersource.",
        labelNames: ["grant", "outcome"],
        buckets: [0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 15],
        registers: [],
      }),
  );
}

export function tokenReads(): Counter<"key" | "outcome"> {
  return processWide(
    "metrics.token-reads",
    () =>
      new Counter({
        name: "gangway_token_reads_total",
        help: "Token reads, by the API key's name and by outcome: served, or the error code.",
        labelNames: ["key", "outcome"],
        registers: [],
      }),
  );
}

const PROCESS = processWide("metrics.process", () => crypto.randomUUID().slice(0, 8));

/** Labelled by process: in a sum, one process that stops would look like a reset of every counter. */
export async function ownMetrics(): Promise<object[]> {
  return (await Promise.all([cybersourceCalls().get(), tokenReads().get()])).map((metric) => ({
    ...metric,
    values: metric.values.map((value) => ({ ...value, labels: { ...value.labels, process: PROCESS } })),
  }));
}
