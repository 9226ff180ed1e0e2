import type { ReactNode } from "react";
import { StatusBadge } from "@/components/status-badge";
import { Code } from "@/components/ui/badge";
import { Card } from "@/components/ui/card";
import { Link } from "@/components/ui/link";
import { counted } from "@/lib/domain/count";
import type { Toll } from "@/lib/support/incident-merchants";

const HARMS = { lost: "Lost its grant", kept_out: "Tried to connect" };

/** Whom an incident touched, and whom it cost. */
export function TollCard({ id, touched, lost, keptOut, merchants }: Toll & { id: string }): ReactNode {
  if (touched === 0) return null;
  return (
    <Card
      title={`Calls failed for ${counted(touched, "merchant")}`}
      description={`${counted(lost, "grant was", "grants were")} lost, and ${counted(keptOut, "merchant")} could not connect.`}
      action={
        <Link className="link" href={`/merchants?incident=${id}`}>
          {touched > merchants.length ? `See all ${touched.toLocaleString("en")}` : "Open as a list"}
        </Link>
      }
      flush
    >
      <table className="data-table stacks">
        <thead>
          <tr>
            <th>Merchant</th>
            <th>Merchant ID</th>
            <th>What happened</th>
            <th>Status now</th>
          </tr>
        </thead>
        <tbody>
          {merchants.map((merchant) => (
            <tr key={merchant.id}>
              <td className="wrap-anywhere">
                <Link className="link" href={`/merchants/${merchant.id}`}>
                  {merchant.name}
                </Link>
              </td>
              <td className="aside">{merchant.account && <Code>{merchant.account}</Code>}</td>
              <td className="aside">{merchant.harm ? HARMS[merchant.harm] : "A refresh failed"}</td>
              <td>
                <StatusBadge status={merchant.status} />
              </td>
            </tr>
          ))}
        </tbody>
      </table>
    </Card>
  );
}
