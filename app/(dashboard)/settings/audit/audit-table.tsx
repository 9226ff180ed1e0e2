import type { ReactNode } from "react";
import { Code } from "@/components/ui/badge";
import { Link } from "@/components/ui/link";
import { Time } from "@/components/ui/time";
import { eventLabel } from "@/lib/domain/events";
import { href } from "@/lib/domain/href";
import type { AuditEntry } from "@/lib/staff/audit";

export const ACTOR_LABELS: Record<string, string> = {
  staff: "Staff",
  api_key: "API key",
  cli: "Command line",
  visitor: "Not signed in",
  merchant: "Merchant",
  system: "Gangway",
};

function Subject({ merchantId, merchantName }: AuditEntry): ReactNode {
  if (!merchantId) return null;
  return (
    <Link
      className="link ml-1.5 font-normal"
      href={
        merchantName ? `/merchants/${merchantId}` : href("/settings/audit", { q: merchantId, by: "anybody" })
      }
    >
      {merchantName ?? "a deleted merchant"}
    </Link>
  );
}

export function AuditTable({ entries }: { entries: AuditEntry[] }): ReactNode {
  return (
    <table className="data-table stacks">
      <thead>
        <tr>
          <th>What</th>
          <th>Who</th>
          <th>From</th>
          <th className="text-right">When</th>
        </tr>
      </thead>
      <tbody>
        {entries.map((entry) => (
          <tr key={entry.id}>
            <td className="wrap-anywhere">
              <p className="font-medium">
                {eventLabel(entry.type)}
                <Subject {...entry} />
              </p>
              <p className="text-xs text-muted">{entry.description}</p>
            </td>
            <td className="wrap-anywhere">
              {entry.actorLabel ?? ACTOR_LABELS[entry.actorType]}
              {entry.actorLabel && entry.actorType !== "staff" && (
                <p className="text-xs text-muted">{ACTOR_LABELS[entry.actorType]}</p>
              )}
            </td>
            <td className="text-muted sm:min-w-32">
              <Code>{entry.address}</Code>
            </td>
            <td className="text-right text-muted">
              <Time value={entry.at} />
            </td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}
