import type { ReactNode } from "react";
import { ActionButton } from "@/components/ui/action-button";
import { Badge } from "@/components/ui/badge";
import { Card } from "@/components/ui/card";
import { Time } from "@/components/ui/time";
import type { Account } from "@/lib/staff/account";
import { endSessionsAction } from "./actions";

// The order matters: Edge's user agent also contains "Chrome", and Chrome's contains "Safari".
const BROWSERS = { Edg: "Edge", Firefox: "Firefox", Chrome: "Chrome", Safari: "Safari" };
const SYSTEMS = {
  iPhone: "iOS",
  iPad: "iOS",
  Android: "Android",
  Windows: "Windows",
  Mac: "macOS",
  Linux: "Linux",
};

function nameOf(userAgent: string | null): string {
  const found = [BROWSERS, SYSTEMS].map(
    (names) => Object.entries(names).find(([mark]) => userAgent?.includes(mark))?.[1],
  );
  return found.filter(Boolean).join(" on ") || "Unknown browser";
}

export function SessionsCard({
  sessions,
  idleMinutes,
  current,
}: Pick<Account, "sessions" | "idleMinutes"> & { current: string }): ReactNode {
  return (
    <Card
      title="Sessions"
      description={`A session ends after ${idleMinutes} minutes of inactivity, or 12 hours after sign-in.`}
      action={sessions.length > 1 && <ActionButton action={endSessionsAction}>End all others</ActionButton>}
      flush
    >
      <ul className="divide-y divide-line">
        {sessions.map(({ id, userAgent, address, lastSeenAt }) => (
          <li key={id} className="flex items-center justify-between gap-3 px-4 py-3">
            <div className="min-w-0">
              <p className="font-medium">{nameOf(userAgent)}</p>
              <p className="text-xs wrap-anywhere text-muted">
                {address && `${address} · `}Last used <Time value={lastSeenAt} />
              </p>
            </div>
            {id === current ? (
              <Badge tone="info">This one</Badge>
            ) : (
              <ActionButton action={endSessionsAction} values={{ id }}>
                End
              </ActionButton>
            )}
          </li>
        ))}
      </ul>
    </Card>
  );
}
