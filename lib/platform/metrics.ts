import { Histogram, Registry } from "prom-client";
import { processWide } from "./process-wide";

export function registry(): Registry {
  return processWide("metrics", () => new Registry());
}

export function cybersourceCalls(): Histogram<"grant" | "outcome"> {
  return processWide(
    "metrics.cybersource",
    () =>
      new Histogram({
        name: "gangway_cybersource_call_seconds",
        help: "Token calls that this process made to Cybersource.",
        labelNames: ["grant", "outcome"],
        buckets: [0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 15],
        registers: [registry()],
      }),
  );
}
