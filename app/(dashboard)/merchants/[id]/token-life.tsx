import type { ReactNode } from "react";
import { Time } from "@/components/ui/time";
import type { TokenState } from "@/lib/domain/token-state";

interface Props {
  name: string;
  state: TokenState;
  issuedAt: string;
  nextRefresh: Date;
  now: Date;
}

/**
 * Draws a token's lifetime as a bar, filled up to now. A dot marks the next refresh if it comes before
 * expiry.
 */
export function TokenLife({ name, state, issuedAt, nextRefresh, now }: Props): ReactNode {
  const title = <h3 className="font-medium">{name}</h3>;
  if ("words" in state)
    return (
      <div className="flex justify-between gap-3">
        {title} <span className="text-muted">{state.words}</span>
      </div>
    );
  const [start, end] = [Date.parse(issuedAt), Date.parse(state.expiresAt)];
  const at = (time: Date): string =>
    `${Math.min(99, Math.max(1, (100 * (time.getTime() - start)) / (end - start)))}%`;
  const scheduled = nextRefresh.getTime() < end;
  return (
    <div>
      {title}
      <svg className="my-1 h-4 w-full overflow-visible" aria-hidden>
        <rect y="5" width="100%" height="6" rx="3" className="fill-line" />
        <rect y="5" width={at(now)} height="6" rx="3" className="fill-good" />
        {scheduled && (
          <circle cx={at(nextRefresh)} cy="8" r="4" strokeWidth="2" className="fill-card stroke-accent" />
        )}
      </svg>
      <p className="flex flex-wrap justify-between gap-x-3 text-xs text-muted">
        <span>
          Issued <Time value={issuedAt} />
        </span>
        {scheduled ? (
          <span className="text-accent">
            Next refresh {nextRefresh <= now ? "is due" : <Time value={nextRefresh} />}
          </span>
        ) : (
          <span>Refreshes when your backend requests it</span>
        )}
        <span>
          Expires <Time value={state.expiresAt} />
        </span>
      </p>
    </div>
  );
}
