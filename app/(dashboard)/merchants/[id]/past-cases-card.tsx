import type { ReactNode } from "react";
import { Card } from "@/components/ui/card";
import { Link } from "@/components/ui/link";
import { Time } from "@/components/ui/time";
import { conditionInfo } from "@/lib/domain/conditions";
import type { CaseOfMerchant } from "@/lib/support/get-case";

export function PastCasesCard({ cases }: { cases: CaseOfMerchant[] }): ReactNode {
  if (cases.every(({ resolvedAt }) => !resolvedAt)) return null;
  return (
    <Card title="Resolved cases" flush>
      <ul className="divide-y divide-line">
        {cases.map(
          ({ id, code, resolvedAt }) =>
            resolvedAt && (
              <li key={id} className="flex justify-between gap-3 px-4 py-2.5">
                <Link className="link" href={`/support/${id}`}>
                  {conditionInfo(code).title}
                </Link>
                <span className="text-muted">
                  <Time value={resolvedAt} />
                </span>
              </li>
            ),
        )}
      </ul>
    </Card>
  );
}
