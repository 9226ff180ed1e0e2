import type { ReactNode } from "react";
import { Code } from "@/components/ui/badge";
import { Link } from "@/components/ui/link";
import { Time } from "@/components/ui/time";
import { eventLabel } from "@/lib/domain/events";
import { href } from "@/lib/domain/href";
import type { AuditEntry, Party } from "@/lib/staff/audit";

export const ACTOR_LABELS: Record<string, string> = {
  staff: "Staff",
  api_key: "API key",
  cli: "Command line",
  visitor: "Not signed in",
  merchant: "Merchant",
  system: "Gangway",
};

/** It leads to all that this person or key did, and all that was done to it. */
function PartyLink({ type, id, label, name, hint }: Party): ReactNode {
  if (!id) return label ?? ACTOR_LABELS[type];
  return (
    <Link className="link font-normal" href={href("/settings/audit", { q: id })}>
      {name ?? label}
      {hint && ` (gw_…${hint})`}
    </Link>
  );
}

/** What tells two parties of one name apart. */
const detailOf = ({ type, label, name }: Party): string | null =>
  type === "staff" ? (name && name !== label ? label : null) : label && (ACTOR_LABELS[type] ?? null);

function MerchantLink({ merchantId, merchantName }: AuditEntry): ReactNode {
  if (!merchantId) return null;
  return (
    <Link
      className="link font-normal"
      href={merchantName ? `/merchants/${merchantId}` : href("/settings/audit", { q: merchantId })}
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
                {eventLabel(entry.type)} {entry.subject && <PartyLink {...entry.subject} />}{" "}
                <MerchantLink {...entry} />
              </p>
              <p className="text-xs text-muted">{entry.description}</p>
            </td>
            <td className="wrap-anywhere">
              <PartyLink {...entry.actor} />
              <p className="text-xs text-muted">{detailOf(entry.actor)}</p>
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
