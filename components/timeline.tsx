import { clsx } from "clsx";
import type { ReactNode } from "react";
import { eventLabel, type EventView } from "@/lib/domain/events";
import { explain } from "@/lib/domain/explain";
import { identityFacts } from "./problem";
import { Code } from "./ui/badge";
import { Id } from "./ui/copy-button";
import { Time } from "./ui/time";

const GOOD = ["merchant.connected", "merchant.recovered"];

const ASKED_BY_ANYBODY = [
  "merchant.disconnected",
  "mail.queued",
  "invitation.created",
  "manage_link.created",
];

function Evidence({ event }: { event: EventView }): ReactNode {
  const { reference, httpStatus, clientCorrelationId: ours, correlationId: theirs } = event;
  const facts = Object.entries({
    ...identityFacts(event.details),
    Reference: reference && <Code>{reference}</Code>,
    "HTTP status": httpStatus && <Code>{httpStatus}</Code>,
    "Our correlation ID": ours && <Id value={ours} label="our correlation ID" />,
    "Cybersource's ID": theirs && <Id value={theirs} label="Cybersource's correlation ID" />,
  }).filter(([, value]) => value);
  if (facts.length === 0) return null;
  return (
    <details>
      <summary className="w-fit py-1 text-xs text-muted hover:text-ink">Details</summary>
      <dl className="mt-1 grid grid-cols-[7.5rem_minmax(0,1fr)] items-baseline gap-x-2 text-xs leading-6">
        {facts.map(([label, value]) => (
          <div key={label} className="contents">
            <dt className="text-muted">{label}</dt>
            <dd>{value}</dd>
          </div>
        ))}
      </dl>
    </details>
  );
}

/** Null where the event's name says it, or Gangway did it by itself. */
function authorOf({ type, actor }: EventView, people: Map<string, string>): string | null {
  if (actor.label) return (actor.type === "staff" && people.get(actor.label)) || actor.label;
  if (actor.type === "cli") return "the command line";
  return actor.type === "merchant" && ASKED_BY_ANYBODY.includes(type) ? "the merchant" : null;
}

/** `names` says whose each event is, where they are of several merchants. */
export function Timeline({
  events,
  names,
  people,
}: {
  events: EventView[];
  names?: Record<string, string>;
  people: Map<string, string>;
}): ReactNode {
  return (
    <ol className="divide-y divide-line">
      {events.map((event) => (
        <li key={event.id} className="flex gap-3 px-4 py-3">
          <span
            className={clsx(
              "mt-1.5 size-2 shrink-0 rounded-full",
              event.code ? "bg-bad" : GOOD.includes(event.type) ? "bg-good" : "bg-edge",
            )}
          />
          <div className="min-w-0 flex-1">
            <div className="flex justify-between gap-3">
              <p className="font-medium wrap-anywhere">
                {names?.[event.merchantId ?? ""] && `${names[event.merchantId ?? ""]}: `}
                {eventLabel(event.type)}
                {authorOf(event, people) && (
                  <span className="font-normal text-muted"> by {authorOf(event, people)}</span>
                )}
              </p>
              <span className="text-xs leading-5 text-muted">
                <Time value={event.at} />
              </span>
            </div>
            {event.code && (
              <p>
                {explain(event.code, event.type.startsWith("partner.") ? "partner" : "merchant").title}{" "}
                <span className="text-muted">
                  <Code>{event.code}</Code>
                </span>
              </p>
            )}
            {event.details.description && (
              <p className="wrap-anywhere text-muted">{event.details.description}</p>
            )}
            <Evidence event={event} />
          </div>
        </li>
      ))}
    </ol>
  );
}
