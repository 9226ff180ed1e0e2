import { KeyRound } from "lucide-react";
import type { Metadata } from "next";
import type { ReactNode } from "react";
import { Card } from "@/components/ui/card";
import { EmptyState } from "@/components/ui/empty-state";
import { Checkbox, Field, FieldGroup } from "@/components/ui/field";
import { Form, Submit } from "@/components/ui/form";
import { Link } from "@/components/ui/link";
import { counted } from "@/lib/domain/count";
import { API_SCOPES, type ApiScope } from "@/lib/domain/permissions";
import { requireStaff } from "@/lib/http/staff/current-staff";
import { listApiKeys, type ApiKeyView } from "@/lib/staff/keys/api-keys";
import { createKeyAction } from "./actions";
import { KeyRow } from "./key-row";

export const metadata: Metadata = { title: "API keys" };

const SCOPE_HINTS: Record<ApiScope, string> = {
  read: "Read merchants, events, cases and metrics.",
  write: "Add, invite, check, disconnect and delete merchants; manage webhooks.",
  tokens: "Get merchants' access tokens.",
};

function KeyList({ keys }: { keys: ApiKeyView[] }): ReactNode {
  return (
    <ul className="divide-y divide-line">
      {keys.map((key) => (
        <li key={key.id}>
          <KeyRow apiKey={key} linked />
        </li>
      ))}
    </ul>
  );
}

export default async function ApiKeysPage(): Promise<ReactNode> {
  const staff = await requireStaff("keys.manage");
  const [keys, revoked] = await Promise.all([listApiKeys(staff), listApiKeys(staff, true)]);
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
            title={revoked.length > 0 ? "No working keys" : "No keys yet"}
            text="Your backend needs an API key to request access tokens."
          />
        )}
        <KeyList keys={keys} />
        {revoked.length > 0 && (
          <details className="border-t border-line">
            <summary className="w-fit px-4 py-3 text-muted">{counted(revoked.length, "revoked key")}</summary>
            <KeyList keys={revoked} />
          </details>
        )}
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
