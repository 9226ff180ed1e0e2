import type { ReactNode } from "react";
import { Code } from "@/components/ui/badge";
import { Id } from "@/components/ui/copy-button";
import { Link } from "@/components/ui/link";
import { Time } from "@/components/ui/time";
import { href } from "@/lib/domain/href";
import type { FailedCall } from "@/lib/staff/keys/failed-calls";

function Asked({ merchant, status }: FailedCall): ReactNode {
  if (!merchant || status === 404) return <Code>{merchant}</Code>;
  const page = merchant.startsWith("ref:")
    ? href("/merchants", { reference: merchant.slice(4) })
    : `/merchants/${encodeURIComponent(merchant)}`;
  return (
    <Link className="link" href={page}>
      <Code>{merchant}</Code>
    </Link>
  );
}

export function FailedCallsTable({ calls }: { calls: FailedCall[] }): ReactNode {
  return (
    <table className="data-table stacks">
      <thead>
        <tr>
          <th>Error and route</th>
          <th>Merchant asked for</th>
          <th>Request ID</th>
          <th className="text-right">When</th>
        </tr>
      </thead>
      <tbody>
        {calls.map((call) => (
          <tr key={call.id}>
            <td className="wrap-anywhere">
              <p className="font-medium">
                {call.status} <Code>{call.code}</Code>
              </p>
              <p className="text-xs text-muted">
                {call.route} from {call.address}
              </p>
            </td>
            <td>
              <Asked {...call} />
            </td>
            <td className="text-muted">
              <Id value={call.requestId} label="request ID" />
            </td>
            <td className="text-right whitespace-nowrap text-muted">
              <Time value={call.at} />
            </td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}
