"use client";

import { useSyncExternalStore, type ReactNode } from "react";
import { DAY, HOUR, MINUTE, SECOND } from "@/lib/domain/time";
import { Tip } from "./tip";

const WORDS = new Intl.RelativeTimeFormat("en", { numeric: "always" });

const UNITS = [
  ["month", 30.44 * DAY, 60 * DAY],
  ["day", DAY, 36 * HOUR],
  ["hour", HOUR, 90 * MINUTE],
  ["minute", MINUTE, 50 * SECOND],
] as const;

function relative(time: Date): string {
  const ahead = time.getTime() - Date.now();
  const [unit, size] = UNITS.find(([, , from]) => Math.abs(ahead) >= from) ?? [];
  if (unit && size) return WORDS.format(Math.round(ahead / size), unit);
  return ahead > 2 * SECOND ? "in under a minute" : "just now";
}

function everyFewSeconds(notify: () => void): () => void {
  const timer = setInterval(notify, 10 * SECOND);
  return () => clearInterval(timer);
}

function ExactTime({ time }: { time: Date }): ReactNode {
  return time.toLocaleString(undefined, { dateStyle: "medium", timeStyle: "long" });
}

/** A relative time, with the exact one in the viewer's zone on hover and focus. */
export function Time({ value }: { value: Date | string }): ReactNode {
  const time = new Date(value);
  const words = useSyncExternalStore(
    everyFewSeconds,
    () => relative(time),
    () => relative(time),
  );
  return (
    <Tip tip={<ExactTime time={time} />}>
      <time dateTime={time.toISOString()} suppressHydrationWarning>
        {words}
      </time>
    </Tip>
  );
}
