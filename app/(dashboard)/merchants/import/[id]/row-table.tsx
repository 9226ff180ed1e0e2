import type { ReactNode } from "react";
import { Badge, Code } from "@/components/ui/badge";
import type { RowView } from "@/lib/merchants/import/import-report";

export const ACTIONS = {
  create: { label: "New", tone: "good" },
  update: { label: "Changed", tone: "info" },
  unchanged: { label: "Unchanged", tone: "neutral" },
  error: { label: "Error", tone: "bad" },
  warning: { label: "Warnings", tone: "warn" },
} as const;

export function RowTable({ rows }: { rows: RowView[] }): ReactNode {
  if (rows.length === 0) return <p className="p-4 text-muted">No rows here.</p>;
  return (
    <table className="data-table stacks">
      <thead>
        <tr>
          <th>Row</th>
          <th>Merchant</th>
          <th>Reference and merchant ID</th>
          <th>Result</th>
        </tr>
      </thead>
      <tbody>
        {rows.map(({ row, name, email, reference, cybersourceMerchantId, action, message, warning }) => (
          <tr key={row}>
            <td className="text-muted tabular-nums">
              <span className="sm:hidden">Row </span>
              {row}
            </td>
            <td className="wrap-anywhere">
              <p className="font-medium">{name}</p>
              {!name && action === "error" && <p className="text-muted">See this row in your file</p>}
              <p className="text-xs text-muted">{email}</p>
            </td>
            <td>
              <Code>{[reference, cybersourceMerchantId].filter(Boolean).join(" · ")}</Code>
            </td>
            <td className="w-full wrap-anywhere sm:w-2/5">
              <Badge tone={ACTIONS[action].tone}>{ACTIONS[action].label}</Badge>{" "}
              <span className="text-muted">{message}</span>
              {warning && action !== "error" && <p className="mt-1 text-warn">{warning}</p>}
            </td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}
