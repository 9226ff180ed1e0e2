import { clsx } from "clsx";
import { ArrowDown, ArrowUp, ChevronsUpDown } from "lucide-react";
import type { ReactNode } from "react";
import { StatusBadge } from "@/components/status-badge";
import { Code } from "@/components/ui/badge";
import { Link } from "@/components/ui/link";
import { RowTick } from "@/components/ui/selection";
import { Time } from "@/components/ui/time";
import { Tip } from "@/components/ui/tip";
import { GROUP_LABELS, isStuckPoint } from "@/lib/domain/groups";
import { href } from "@/lib/domain/href";
import { filterQuery, type MerchantFilter, type MerchantView, type SortField } from "@/lib/domain/merchant";
import { tokenStates, type TokenState } from "@/lib/domain/token-state";

interface HeaderProps {
  field: SortField;
  filter?: MerchantFilter;
  className?: string;
  children: string;
}

function SortHeader({ field, filter, className, children }: HeaderProps): ReactNode {
  if (!filter) return <th className={className}>{children}</th>;
  const { sort = "-createdAt" } = filter;
  const order = sort === field ? "ascending" : sort === `-${field}` ? "descending" : "none";
  const Arrow = { ascending: ArrowUp, descending: ArrowDown, none: ChevronsUpDown }[order];
  return (
    <th className={className} aria-sort={order}>
      <span className="sm:hidden">{children}</span>
      <Link
        href={href("/merchants", {
          ...filterQuery(filter),
          sort: order === "ascending" ? `-${field}` : field,
        })}
        className={clsx(
          "inline-flex min-h-6 items-center gap-1 hover:text-ink max-sm:hidden",
          order !== "none" && "text-ink",
        )}
      >
        {children} <Arrow className="size-3.5" aria-hidden />
      </Link>
    </th>
  );
}

function Scopes({ scopes }: { scopes: string[] }): ReactNode {
  if (scopes.length === 0) return null;
  return (
    <Tip tip={<span className="font-mono leading-5 whitespace-pre-line">{scopes.join("\n")}</span>}>
      <span className="underline decoration-dotted underline-offset-4">
        {scopes.length === 1 ? "1 scope" : `${scopes.length} scopes`}
      </span>
    </Tip>
  );
}

function TokenCell({ label, state }: { label: string; state: TokenState }): ReactNode {
  return (
    <td className="aside whitespace-nowrap">
      <span className="sm:hidden">{"words" in state ? `${label}: ` : `${label} expires `}</span>
      {"words" in state ? state.words : <Time value={state.expiresAt} />}
    </td>
  );
}

function TimeCell({ label, value, none }: { label: string; value: string | null; none: string }): ReactNode {
  return (
    <td className={clsx("aside whitespace-nowrap", !value && "max-sm:hidden")}>
      {value && <span className="sm:hidden">{label} </span>}
      {value ? <Time value={value} /> : none}
    </td>
  );
}

/** A merchant without a connection has no tokens to show, so its cells say how the invitation is going. */
function InvitationCells({ merchant, labelled }: { merchant: MerchantView; labelled: boolean }): ReactNode {
  const { status, emailedAt, openedAt, linkExpiresAt, step } = merchant;
  const expiry = step === "link_expired" ? "Link expired" : "Link expires";
  if (labelled)
    return (
      <>
        <TimeCell label="Mailed" value={emailedAt} none="Never" />
        <TimeCell label="Opened" value={openedAt} none="Never" />
        <TimeCell label={expiry} value={linkExpiresAt} none="No link" />
      </>
    );
  return (
    <td colSpan={3} className="aside">
      {status === "disconnected" ? (
        "Tokens erased"
      ) : emailedAt ? (
        <>
          Mailed <Time value={emailedAt} />
        </>
      ) : (
        "No tokens yet"
      )}
      {linkExpiresAt && (
        <>
          {" "}
          · {expiry} <Time value={linkExpiresAt} />
        </>
      )}
    </td>
  );
}

function StatusCell({ merchant }: { merchant: MerchantView }): ReactNode {
  const { status, condition, connectedAt, group, emailedAt, linkExpiresAt } = merchant;
  const askedAt = connectedAt && linkExpiresAt && emailedAt && emailedAt > connectedAt && emailedAt;
  const [stuck, incident] = [isStuckPoint(group) && group, connectedAt && merchant.partnerCondition];
  const codes = new Set([(!stuck || stuck === "failed") && condition?.code, incident && incident.code]);
  const lines = "mt-0.5 text-xs whitespace-nowrap text-muted max-sm:mr-2 max-sm:inline-block";
  return (
    <td className="max-sm:w-full">
      <span className="max-sm:mr-2">
        <StatusBadge status={status} incident={incident} />
      </span>
      {group && group !== "must_reconnect" && <p className={lines}>{GROUP_LABELS[group]}</p>}
      {[...codes].map(
        (code) =>
          code && (
            <p key={code} className={lines}>
              <Code>{code}</Code>
            </p>
          ),
      )}
      {group && connectedAt && (
        <p className={lines}>
          {askedAt ? (
            <>
              Asked <Time value={askedAt} />
            </>
          ) : (
            "Not asked yet"
          )}
        </p>
      )}
    </td>
  );
}

function Row({
  merchant,
  pending,
  selectable,
}: {
  merchant: MerchantView;
  pending: boolean;
  selectable: boolean;
}): ReactNode {
  const { id, name, cybersourceMerchantId } = merchant;
  const tokens = tokenStates(merchant);
  return (
    <tr className={clsx("relative hover:bg-page", selectable && "ticked")}>
      <td className="wrap-anywhere">
        <div className="flex items-center gap-2 sm:min-w-40">
          {selectable && <RowTick id={id} name={name} />}
          <div>
            <Link href={`/merchants/${id}`} className="font-medium after:absolute after:inset-0">
              {name}
            </Link>
            <p className="text-xs text-muted">{merchant.email}</p>
          </div>
        </div>
      </td>
      <StatusCell merchant={merchant} />
      <td className="aside sm:min-w-36">{cybersourceMerchantId && <Code>{cybersourceMerchantId}</Code>}</td>
      {tokens ? (
        <>
          <td className="aside">
            <Scopes scopes={merchant.scopes} />
          </td>
          <TokenCell label="Access token" state={tokens.access} />
          <TokenCell label="Refresh token" state={tokens.refresh} />
        </>
      ) : (
        <InvitationCells merchant={merchant} labelled={pending} />
      )}
      <td className="aside max-2xl:hidden">
        <Time value={merchant.createdAt} />
      </td>
    </tr>
  );
}

/** When `filter` is given, the columns are sortable and the rows are selectable. */
export function MerchantTable({
  merchants,
  filter,
}: {
  merchants: MerchantView[];
  filter?: MerchantFilter;
}): ReactNode {
  const pending = merchants.every(({ status }) => status === "pending");
  return (
    <div className="overflow-x-auto">
      <table className="data-table stacks">
        <thead>
          <tr>
            <SortHeader field="name" filter={filter}>
              Merchant
            </SortHeader>
            <th>Status</th>
            <th>Merchant ID</th>
            <th>{pending ? "Last mailed" : "Scopes"}</th>
            <th>{pending ? "Opened" : "Access token expires"}</th>
            {pending ? (
              <th>Link expires</th>
            ) : (
              <SortHeader field="refreshTokenExpiresAt" filter={filter}>
                Refresh token expires
              </SortHeader>
            )}
            <SortHeader field="createdAt" filter={filter} className="max-2xl:hidden">
              Added
            </SortHeader>
          </tr>
        </thead>
        <tbody>
          {merchants.map((merchant) => (
            <Row key={merchant.id} merchant={merchant} pending={pending} selectable={Boolean(filter)} />
          ))}
        </tbody>
      </table>
    </div>
  );
}
