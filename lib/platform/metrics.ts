import { Counter, Histogram } from "prom-client";
import { runtime } from "./runtime";

/** What a process counts by itself. The other metrics are read from the database when they are asked for. */
export interface Metrics {
  cybersourceCalls: Histogram<"grant" | "outcome">;
  tokenReads: Counter<"key" | "outcome">;
}

export function createMetrics(): Metrics {
  return {
    cybersourceCalls: new Histogram({
      name: "gangway_cybersource_call_seconds",
      help: "Token calls to Cybersource.",
      labelNames: ["grant", "outcome"],
      buckets: [0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 15],
      registers: [],
    }),
    tokenReads: new Counter({
      name: "gangway_token_reads_total",
      help: "Token reads, by the API key's name and by outcome: served, or the error code.",
      labelNames: ["key", "outcome"],
      registers: [],
    }),
  };
}

/** Labelled by process: in a sum, one process that stops would look like a reset of every counter. */
export async function ownMetrics(): Promise<object[]> {
  const { metrics, processId } = runtime();
  const process = processId.slice(-8);
  return (await Promise.all([metrics.cybersourceCalls.get(), metrics.tokenReads.get()])).map((metric) => ({
    ...metric,
    values: metric.values.map((value) => ({ ...value, labels: { ...value.labels, process } })),
  }));
}
