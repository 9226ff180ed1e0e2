import { KeyRound } from "lucide-react";
import type { Metadata } from "next";
import type { ReactNode } from "react";
import { ActionButton } from "@/components/ui/action-button";
import { Code } from "@/components/ui/badge";
import { Card } from "@/components/ui/card";
import { EmptyState } from "@/components/ui/empty-state";
import { Checkbox, Field, FieldGroup } from "@/components/ui/field";
import { Form, Submit } from "@/components/ui/form";
import { Link } from "@/components/ui/link";
import { Time } from "@/components/ui/time";
import { API_SCOPES, type ApiScope } from "@/lib/domain/permissions";
import { hasPassed } from "@/lib/domain/time";
import { requireStaff } from "@/lib/http/staff/current-staff";
import { listApiKeys } from "@/lib/staff/api-keys";
import { createKeyAction, revokeKeyAction } from "./actions";

export const metadata: Metadata = { title: "API keys" };

const SCOPE_HINTS: Record<ApiScope, string> = {
  read: "Read merchants, events, cases and metrics.",
  write: "Add, invite, check, disconnect and delete merchants; manage webhooks.",
  tokens: "Get merchants' access tokens.",
};

export default async function ApiKeysPage(): Promise<ReactNode> {
  const keys = await listApiKeys(await requireStaff("keys.manage"));
  return (
    <div className="grid items-start gap-5 xl:grid-cols-[minmax(0,1fr)_26rem]">
      <Card
        title="API keys"
        action={
          <Link className="link" href="/api-reference">
            API reference
          </Link>
        }
        flush
      >
        {keys.length === 0 && (
          <EmptyState
            icon={KeyRound}
            title="No keys yet"
            text="Your backend needs an API key to request access tokens."
          />
        )}
        <ul className="divide-y divide-line">
          {keys.map(({ id, name, hint, scopes, lastUsedAt, expiresAt, allowedRanges }) => (
            <li key={id} className="flex items-center justify-between gap-3 px-4 py-3">
              <div className="min-w-0">
                <p className="font-medium wrap-anywhere">
                  {name}{" "}
                  <span className="text-muted">
                    <Code>gw_…{hint}</Code>
                  </span>
                </p>
                <p className="text-xs text-muted">
                  {scopes.join(", ")} ·{" "}
                  {lastUsedAt ? (
                    <>
                      Last used <Time value={lastUsedAt} />
                    </>
                  ) : (
                    "Never used"
                  )}
                  {expiresAt && (
                    <>
                      {" "}
                      · {hasPassed(expiresAt) ? "Expired" : "Expires"} <Time value={expiresAt} />
                    </>
                  )}
                  {allowedRanges.length > 0 && ` · Only from ${allowedRanges.join(", ")}`}
                </p>
              </div>
              <ActionButton
                action={revokeKeyAction}
                values={{ id }}
                variant="danger"
                confirm={{
                  title: `Revoke “${name}”?`,
                  text: "All requests with this API key are refused from now on.",
                  button: "Revoke key",
                }}
              >
                Revoke
              </ActionButton>
            </li>
          ))}
        </ul>
      </Card>
      <Card title="New key">
        <Form action={createKeyAction} clears>
          <Field name="name" label="Name" hint="What the key is for, such as “Payments service”." />
          <FieldGroup name="scopes" label="Scopes">
            {API_SCOPES.map((scope) => (
              <Checkbox
                key={scope}
                name="scopes"
                value={scope}
                label={scope}
                hint={SCOPE_HINTS[scope]}
                defaultChecked
              />
            ))}
          </FieldGroup>
          <Field
            name="expires"
            label="Valid until"
            type="date"
            hint="Optional. The key works until the end of this day, in UTC. Admins are warned two weeks before."
          />
          <Field
            name="allowedRanges"
            label="Allowed addresses"
            placeholder="203.0.113.7, 10.0.0.0/8"
            hint="Optional. IP addresses or CIDR ranges. The key is refused from any other address."
          />
          <Submit>Create key</Submit>
        </Form>
      </Card>
    </div>
  );
}
