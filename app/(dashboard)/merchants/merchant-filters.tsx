import type { ReactNode } from "react";
import { FilterBar } from "@/components/ui/filter-bar";
import { Link } from "@/components/ui/link";
import { Notice } from "@/components/ui/notice";
import type { MerchantFilter } from "@/lib/domain/merchant";
import { KNOWN_SCOPES } from "@/lib/domain/scopes";
import { STAGE_LABELS } from "@/lib/domain/status";

const ORDERS: Record<NonNullable<MerchantFilter["sort"]>, string> = {
  "-createdAt": "Newest first",
  createdAt: "Oldest first",
  name: "Name, A to Z",
  "-name": "Name, Z to A",
  "-connectedAt": "Latest connected",
  connectedAt: "Earliest connected",
  refreshTokenExpiresAt: "Earliest expiry",
  "-refreshTokenExpiresAt": "Latest expiry",
};

const asOptions = (any: string, values: (string | undefined)[]): Record<string, string> =>
  Object.fromEntries([["", any], ...values.flatMap((value) => (value ? [[value, value] as const] : []))]);

export function MerchantFilters({
  filter,
  conditions,
}: {
  filter: MerchantFilter;
  conditions: string[];
}): ReactNode {
  const { reached, overdue, reference } = filter;
  // These filters have no control on the page. They are set only by following a link.
  const linked = [
    reached && `got as far as “${STAGE_LABELS[reached]}”`,
    overdue && "have had no successful check in 48 hours",
    reference && `have the reference “${reference}”`,
  ].filter(Boolean);
  return (
    <>
      <FilterBar
        query={filter}
        searchLabel="Search by name, email, reference or merchant ID"
        selects={[
          {
            name: "condition",
            label: "Condition",
            options: asOptions("Any condition", [...conditions, filter.condition]),
          },
          { name: "scope", label: "Scope", options: asOptions("Any scope", [...KNOWN_SCOPES, filter.scope]) },
          { name: "sort", label: "Sort", options: ORDERS },
        ]}
        switches={{ expiring: "Refresh token expires within 30 days", unused: "Never used" }}
      />
      {linked.length > 0 && (
        <Notice tone="info">
          This list shows only merchants that {linked.join(" and ")}.{" "}
          <Link className="link" href="/merchants">
            Show all
          </Link>
        </Notice>
      )}
    </>
  );
}
