import type { ReactNode } from "react";
import { Card } from "@/components/ui/card";
import type { Overview } from "@/lib/overview/get-overview";

const DAY_NAME = new Intl.DateTimeFormat("en", { month: "short", day: "numeric", timeZone: "UTC" });

const nameOf = (day: string): string => DAY_NAME.format(new Date(day));

export function DailyChart({ days }: Pick<Overview, "days">): ReactNode {
  const most = Math.max(2, ...days.map((day) => day.connected + day.failed));
  // The middle line falls on a round number.
  const step = 2 * 10 ** Math.floor(Math.log10(most / 2));
  const top = step * Math.ceil(most / step);
  const total = (key: "connected" | "failed"): string =>
    days.reduce((sum, day) => sum + day[key], 0).toLocaleString("en");
  const legend = (
    <p className="flex items-center gap-1.5 text-muted">
      <span className="size-2.5 rounded-xs bg-accent" /> {total("connected")} connected{" "}
      <span className="ml-3 size-2.5 rounded-xs bg-bad" /> {total("failed")} failed
    </p>
  );
  return (
    <Card title="Connections and failures" description="Last 30 days, by UTC day." action={legend}>
      <div className="grid grid-cols-[auto_1fr] gap-x-2 gap-y-1.5 text-xs text-muted tabular-nums">
        <div className="-my-2 flex flex-col justify-between text-right" aria-hidden>
          {[top, top / 2, 0].map((value) => (
            <span key={value}>{value.toLocaleString("en")}</span>
          ))}
        </div>
        <svg
          role="img"
          aria-label={`${total("connected")} connections and ${total("failed")} failures in 30 days`}
          viewBox={`0 0 ${days.length} ${top}`}
          preserveAspectRatio="none"
          className="h-36 w-full overflow-visible"
        >
          {[0, top / 2, top].map((y) => (
            <path
              key={y}
              d={`M0 ${y}H${days.length}`}
              className="stroke-line"
              vectorEffect="non-scaling-stroke"
            />
          ))}
          {days.map(({ day, connected, failed }, index) => (
            <g key={day}>
              <title>{`${nameOf(day)}: ${connected} connected, ${failed} failed`}</title>
              {connected > 0 && (
                <rect
                  x={index + 0.2}
                  width={0.6}
                  y={top - connected}
                  height={connected}
                  className="fill-accent"
                />
              )}
              {failed > 0 && (
                <rect
                  x={index + 0.2}
                  width={0.6}
                  y={top - connected - failed}
                  height={failed}
                  className="fill-bad"
                />
              )}
            </g>
          ))}
        </svg>
        <div className="col-start-2 flex justify-between" aria-hidden>
          {days
            .filter((_, index) => [0, 15, 29].includes(index))
            .map(({ day }) => (
              <span key={day}>{nameOf(day)}</span>
            ))}
        </div>
      </div>
    </Card>
  );
}
