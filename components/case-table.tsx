import { clsx } from "clsx";
import type { ReactNode } from "react";
import { caseAsSeen, type CaseView } from "@/lib/domain/cases";
import { explain } from "@/lib/domain/explain";
import { CaseBadge } from "./status-badge";
import { Code } from "./ui/badge";
import { Link } from "./ui/link";
import { RowTick } from "./ui/selection";
import { Time } from "./ui/time";

export function CaseTable({ cases, selectable }: { cases: CaseView[]; selectable?: boolean }): ReactNode {
  return (
    <table className="data-table stacks">
      <thead>
        <tr>
          <th>Case</th>
          <th>Impact</th>
          <th className="max-md:hidden">Seen</th>
          <th className="max-md:hidden">Assignee</th>
          <th className="text-right max-sm:hidden">Opened</th>
        </tr>
      </thead>
      <tbody>
        {cases.map((item) => (
          <tr key={item.id} className={clsx("relative hover:bg-page", selectable && "ticked")}>
            <td>
              <div className="flex items-center gap-2">
                {selectable && (
                  <RowTick id={caseAsSeen(item)} name={item.merchantName ?? "Partner incident"} />
                )}
                <div>
                  <Link
                    href={`/support/${item.id}`}
                    className="font-medium wrap-anywhere after:absolute after:inset-0"
                  >
                    {item.merchantName ?? "Partner incident"}
                  </Link>
                  <p className="text-xs text-muted">
                    {explain(item.code, item.scope).title}{" "}
                    <span className="max-sm:hidden">
                      · <Code>{item.code}</Code>
                    </span>
                  </p>
                  {item.assignee && (
                    <p className="text-xs text-muted md:hidden">Assigned to {item.assignee.name}</p>
                  )}
                </div>
              </div>
            </td>
            <td>
              <CaseBadge {...item} />
            </td>
            <td className="whitespace-nowrap text-muted max-md:hidden">
              {item.count === 1 ? "Once" : `${item.count} times`}
            </td>
            <td className="text-muted max-md:hidden">{item.assignee?.name ?? "Nobody"}</td>
            <td className="text-right text-muted max-sm:hidden">
              <Time value={item.openedAt} />
            </td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}
