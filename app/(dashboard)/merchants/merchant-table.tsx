import type { ReactNode } from "react";
import { StatusBadge } from "@/components/status-badge";
import { Code } from "@/components/ui/badge";
import { Link } from "@/components/ui/link";
import { Time } from "@/components/ui/time";
import type { MerchantView } from "@/lib/domain/merchant";
import { STEP_LABELS } from "@/lib/domain/status";
import { AccessExpiry } from "./access-expiry";

function Scopes({ scopes }: { scopes: string[] }): ReactNode {
  if (scopes.length === 0) return "–";
  return (
    <span title={scopes.join(", ")} className="relative flex max-w-52 gap-1 text-xs">
      <span className="truncate font-mono">{scopes.at(-1)}</span>
      {scopes.length > 1 && <span className="whitespace-nowrap">and {scopes.length - 1} more</span>}
    </span>
  );
}

export function MerchantTable({
  merchants,
  selectable,
}: {
  merchants: MerchantView[];
  selectable?: boolean;
}): ReactNode {
  return (
    <table className="data-table stacks">
      <thead>
        <tr>
          <th>Merchant</th>
          <th>Status</th>
          <th className="max-xl:hidden">Scopes</th>
          <th className="max-md:hidden">Access token expires</th>
          <th className="max-md:hidden">Refresh token expires</th>
        </tr>
      </thead>
      <tbody>
        {merchants.map((merchant) => (
          <tr key={merchant.id} className="relative hover:bg-page">
            <td className="wrap-anywhere">
              <div className="flex items-center gap-2">
                {selectable && (
                  <label className="relative z-1 -ml-2 grid size-8 shrink-0 place-items-center">
                    <input
                      type="checkbox"
                      name="ids"
                      value={merchant.id}
                      aria-label={`Select ${merchant.name}`}
                      className="size-4"
                    />
                  </label>
                )}
                <div>
                  <Link
                    href={`/merchants/${merchant.id}`}
                    className="font-medium after:absolute after:inset-0"
                  >
                    {" "}
                    {merchant.name}{" "}
                  </Link>
                  <p className="text-xs text-muted">{merchant.email}</p>
                </div>
              </div>
            </td>
            <td className={selectable ? "max-sm:ml-8" : undefined}>
              <StatusBadge status={merchant.status} />
              <p className="mt-0.5 text-xs text-muted max-sm:ml-2 max-sm:inline">
                {merchant.condition && merchant.step !== "link_expired" ? (
                  <Code>{merchant.condition.code}</Code>
                ) : (
                  merchant.step && STEP_LABELS[merchant.step]
                )}
              </p>
              {merchant.accessTokenExpiresAt && merchant.refreshTokenExpiresAt && (
                <p className="mt-1 text-xs text-muted md:hidden">
                  Expiry: access <Time value={merchant.accessTokenExpiresAt} />, refresh{" "}
                  <Time value={merchant.refreshTokenExpiresAt} />
                </p>
              )}
            </td>
            <td className="text-muted max-xl:hidden">
              <Scopes scopes={merchant.scopes} />
            </td>
            <td className="text-muted max-md:hidden">
              <AccessExpiry merchant={merchant} />
            </td>
            <td className="text-muted max-md:hidden">
              {merchant.refreshTokenExpiresAt ? <Time value={merchant.refreshTokenExpiresAt} /> : "–"}
            </td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}
