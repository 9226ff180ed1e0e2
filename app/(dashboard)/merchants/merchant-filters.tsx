import type { ReactNode } from "react";
import { FilterBar } from "@/components/ui/filter-bar";
import { Link } from "@/components/ui/link";
import { Notice } from "@/components/ui/notice";
import { GROUP_LABELS, STUCK_POINTS } from "@/lib/domain/groups";
import { filterQuery, type MerchantFilter } from "@/lib/domain/merchant";
import { KNOWN_SCOPES } from "@/lib/domain/scopes";
import { STAGE_LABELS } from "@/lib/domain/status";
import type { MetadataChoice } from "@/lib/merchants/count-merchants";
import { MetadataFilter } from "./metadata-filter";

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

const STUCK_LABELS = Object.fromEntries(STUCK_POINTS.map((point) => [point, GROUP_LABELS[point]]));

/** More lists than this would bury the table. The other keys are filtered by typing. */
const MAX_LISTS = 6;

const asOptions = (any: string, values: (string | undefined)[]): Record<string, string> =>
  Object.fromEntries([["", any], ...values.flatMap((value) => (value ? [[value, value] as const] : []))]);

export function MerchantFilters({
  filter,
  conditions,
  choices,
}: {
  filter: MerchantFilter;
  conditions: string[];
  choices: MetadataChoice[];
}): ReactNode {
  const { reached, overdue, reference, step, mailRefused, incident, metadata = {} } = filter;
  const lists = choices.filter(({ values }) => values).slice(0, MAX_LISTS);
  const typed = choices.filter((choice) => !lists.includes(choice)).map(({ key }) => key);
  // These filters have no control on the page. They are set only by following a link.
  const linked = [
    reached && `got as far as “${STAGE_LABELS[reached]}”`,
    overdue && "have had no successful check in 48 hours",
    reference && `have the reference “${reference}”`,
    step && `are at the step “${step}”`,
    mailRefused && "have a link that the mail server did not accept",
    filter.previousClient && !filter.group && "are still on the previous application",
    filter.group && `are in the group “${GROUP_LABELS[filter.group]}”`,
    incident && "an incident touched",
    ...Object.entries(metadata).map(
      ([key, value]) => !lists.some((choice) => choice.key === key) && `have the ${key} “${value}”`,
    ),
  ].filter(Boolean);
  return (
    <>
      <FilterBar
        query={filterQuery(filter)}
        searchLabel="Search by name, email, reference or merchant ID"
        selects={[
          { name: "stuck", label: "Stopped at", options: { "": "Any progress", ...STUCK_LABELS } },
          ...lists.map(({ key, values }) => ({
            name: `metadata[${key}]`,
            label: key,
            options: asOptions(`Any ${key}`, [...(values ?? []), metadata[key]]),
          })),
          {
            name: "condition",
            label: "Condition",
            options: asOptions("Any condition", [...conditions, filter.condition]),
          },
          { name: "scope", label: "Scope", options: asOptions("Any scope", [...KNOWN_SCOPES, filter.scope]) },
          { name: "sort", label: "Sort", options: ORDERS },
        ]}
        switches={{
          expiring: "Refresh token expires within 30 days",
          unused: "Never used",
          noEmail: "No address",
          missingScopes: "Lacks a permission",
        }}
      />
      {typed.length > 0 && <MetadataFilter keys={typed} query={filterQuery(filter)} />}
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
