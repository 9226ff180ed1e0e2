import { clsx } from "clsx";
import { ArrowDown, ArrowUp, ChevronsUpDown } from "lucide-react";
import type { ReactNode } from "react";
import { StatusBadge } from "@/components/status-badge";
import { Code } from "@/components/ui/badge";
import { Link } from "@/components/ui/link";
import { RowTick } from "@/components/ui/selection";
import { Time } from "@/components/ui/time";
import { Tip } from "@/components/ui/tip";
import { href } from "@/lib/domain/href";
import type { MerchantFilter, MerchantView, SortField } from "@/lib/domain/merchant";
import { stepLabel } from "@/lib/domain/status";
import { tokenStates, type TokenState } from "@/lib/domain/token-state";
import { requireStaff } from "@/lib/http/staff/current-staff";
import { withMailedLink } from "@/lib/merchants/get-merchant";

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
        href={href("/merchants", { ...filter, sort: order === "ascending" ? `-${field}` : field })}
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

function Row({
  merchant,
  mailed,
  selectable,
}: {
  merchant: MerchantView;
  mailed: boolean;
  selectable: boolean;
}): ReactNode {
  const { id, name, status, step, condition, cybersourceMerchantId } = merchant;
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
      <td className="max-sm:w-full">
        <StatusBadge status={status} />
        <p className="mt-0.5 text-xs whitespace-nowrap text-muted max-sm:ml-2 max-sm:inline">
          {step ? stepLabel(step, mailed) : condition && <Code>{condition.code}</Code>}
          {step === "failed" && condition && (
            <span className="sm:block">
              {" "}
              <Code>{condition.code}</Code>
            </span>
          )}
        </p>
      </td>
      <td className="aside sm:min-w-36">{cybersourceMerchantId && <Code>{cybersourceMerchantId}</Code>}</td>
      <td className="aside">
        <Scopes scopes={merchant.scopes} />
      </td>
      {tokens ? (
        <>
          <TokenCell label="Access token" state={tokens.access} />
          <TokenCell label="Refresh token" state={tokens.refresh} />
        </>
      ) : (
        <td colSpan={2} className="aside max-sm:hidden">
          {status === "disconnected" ? "Tokens erased" : "No tokens yet"}
        </td>
      )}
      <td className="aside max-2xl:hidden">
        <Time value={merchant.createdAt} />
      </td>
    </tr>
  );
}

/** When `filter` is given, the columns are sortable and the rows are selectable. */
export async function MerchantTable({
  merchants,
  filter,
}: {
  merchants: MerchantView[];
  filter?: MerchantFilter;
}): Promise<ReactNode> {
  const mailed = await withMailedLink(await requireStaff("merchants.read"), merchants);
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
            <th>Scopes</th>
            <th>Access token expires</th>
            <SortHeader field="refreshTokenExpiresAt" filter={filter}>
              Refresh token expires
            </SortHeader>
            <SortHeader field="createdAt" filter={filter} className="max-2xl:hidden">
              Added
            </SortHeader>
          </tr>
        </thead>
        <tbody>
          {merchants.map((merchant) => (
            <Row
              key={merchant.id}
              merchant={merchant}
              mailed={mailed.includes(merchant.id)}
              selectable={Boolean(filter)}
            />
          ))}
        </tbody>
      </table>
    </div>
  );
}
