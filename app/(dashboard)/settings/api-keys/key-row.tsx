import type { ReactNode } from "react";
import { ActionButton } from "@/components/ui/action-button";
import { Badge, Code } from "@/components/ui/badge";
import { Link } from "@/components/ui/link";
import { Time } from "@/components/ui/time";
import { hasPassed } from "@/lib/domain/time";
import type { ApiKeyView } from "@/lib/staff/keys/api-keys";
import { revokeKeyAction } from "./actions";

function When({ what, time }: { what: string; time: Date | null }): ReactNode {
  return (
    time && (
      <>
        {` · ${what} `}
        <Time value={time} />
      </>
    )
  );
}

export function KeyRow({ apiKey, linked }: { apiKey: ApiKeyView; linked?: boolean }): ReactNode {
  const { id, name, hint, scopes, lastUsedAt, expiresAt, allowedRanges, revokedAt } = apiKey;
  return (
    <div className="flex items-center justify-between gap-3 px-4 py-3">
      <div className="min-w-0">
        <p className="font-medium wrap-anywhere">
          {linked ? (
            <Link className="link" href={`/settings/api-keys/${id}`}>
              {name}
            </Link>
          ) : (
            name
          )}{" "}
          <span className="text-muted">
            <Code>gw_…{hint}</Code>
          </span>
        </p>
        <p className="text-xs wrap-anywhere text-muted">
          {scopes.join(", ")}
          {!lastUsedAt && " · Never used"}
          <When what="Last used" time={lastUsedAt} />
          <When
            what={expiresAt && hasPassed(expiresAt) ? "Expired" : "Expires"}
            time={revokedAt ? null : expiresAt}
          />
          <When what="Revoked" time={revokedAt} />
          {allowedRanges.length > 0 && ` · Only from ${allowedRanges.join(", ")}`}
        </p>
      </div>
      {revokedAt ? (
        <Badge tone="bad">Revoked</Badge>
      ) : (
        <ActionButton
          action={revokeKeyAction}
          values={{ id }}
          variant="danger"
          confirm={{
            title: `Revoke “${name}”?`,
            text: "All requests with this API key are refused from now on. Its page still shows what it has read.",
            button: "Revoke key",
          }}
        >
          Revoke
        </ActionButton>
      )}
    </div>
  );
}
