import type { ReactNode } from "react";
import { Code } from "@/components/ui/badge";
import { Link } from "@/components/ui/link";
import { Notice } from "@/components/ui/notice";
import { Time } from "@/components/ui/time";
import { conditionInfo } from "@/lib/domain/conditions";
import type { Warnings } from "@/lib/overview/get-warnings";

export function Banners({ warnings, admin }: { warnings: Warnings; admin: boolean }): ReactNode {
  const { incident, workerAlive, certificateDaysLeft: days } = warnings;
  return (
    <>
      {incident && (
        <Notice tone="bad" role="alert">
          <strong>{conditionInfo(incident.code).title}</strong> (<Code>{incident.code}</Code>), first seen{" "}
          <Time value={incident.since} />. {incident.paused && "Refreshes are paused. "}No token is lost, and
          this clears once Cybersource accepts a call.{" "}
          <Link className="link" href={`/support/${incident.caseId}`}>
            See what to do
          </Link>
        </Notice>
      )}
      {!workerAlive && (
        <Notice tone="warn">
          <strong>No worker is running.</strong> Tokens are renewed only when asked for, and no mail or
          webhook is sent. Start one with <Code>gangway worker</Code>.
        </Notice>
      )}
      {admin && days <= 30 && (
        <Notice tone={days < 7 ? "bad" : "warn"}>
          <strong>
            The Cybersource certificate{" "}
            {days < 0 ? "has expired" : `expires in ${days} day${days === 1 ? "" : "s"}`}.
          </strong>{" "}
          No token can be renewed or used without it.{" "}
          <Link className="link" href="/settings/system">
            Open the system check
          </Link>
        </Notice>
      )}
    </>
  );
}

export function OverdueNotice({ count }: { count: number }): ReactNode {
  if (count === 0) return null;
  return (
    <Notice tone="warn">
      <Link className="link" href="/merchants?overdue=true">
        {count === 1 ? "1 connection has" : `${count.toLocaleString("en")} connections have`}
      </Link>{" "}
      gone 48 hours without a good check.
    </Notice>
  );
}
