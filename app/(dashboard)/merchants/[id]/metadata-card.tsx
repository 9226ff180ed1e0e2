import { X } from "lucide-react";
import type { ReactNode } from "react";
import { ActionButton } from "@/components/ui/action-button";
import { Code } from "@/components/ui/badge";
import { Card } from "@/components/ui/card";
import { Field, FieldGroup } from "@/components/ui/field";
import { Form, Submit } from "@/components/ui/form";
import { Link } from "@/components/ui/link";
import { SENT_ALONG } from "@/lib/domain/form-state";
import { href } from "@/lib/domain/href";
import type { MerchantView } from "@/lib/domain/merchant";
import { setMetadataAction } from "../actions";

export function MetadataCard({
  merchant: { id, metadata },
  mayEdit,
}: {
  merchant: MerchantView;
  mayEdit: boolean;
}): ReactNode {
  const entries = Object.entries(metadata).sort();
  // The list is beside the form, so what it shows at this moment is what the author has seen.
  const values = { id, [SENT_ALONG.seen]: JSON.stringify(metadata) };
  if (entries.length === 0 && !mayEdit) return null;
  return (
    <Card
      title="Metadata"
      description="Your own data about this merchant. Choose a value to list the merchants that share it."
    >
      {entries.length > 0 && (
        <ul>
          {entries.map(([key, value]) => (
            <li key={key} className="grid min-h-9 grid-cols-[8.5rem_minmax(0,1fr)_auto] items-center gap-3">
              <Code>{key}</Code>
              <Link
                className="link w-fit wrap-anywhere"
                href={href("/merchants", { [`metadata[${key}]`]: value })}
              >
                {value || "(empty)"}
              </Link>
              {mayEdit && (
                <ActionButton action={setMetadataAction} values={{ ...values, key }} variant="quiet">
                  <X aria-hidden /> <span className="sr-only">Remove {key}</span>
                </ActionButton>
              )}
            </li>
          ))}
        </ul>
      )}
      {mayEdit && (
        <details>
          <summary className="w-fit py-1 text-muted">Add or change a value</summary>
          <Form action={setMetadataAction} values={values} clears className="space-y-3 pt-2">
            <FieldGroup
              name="metadata"
              label="New value"
              hint="If the key already exists, its value is replaced."
            >
              <div className="grid grid-cols-2 gap-3">
                <Field name="key" label="Key" maxLength={40} />
                <Field name="value" label="Value" maxLength={500} />
              </div>
            </FieldGroup>
            <Submit variant="secondary">Save value</Submit>
          </Form>
        </details>
      )}
    </Card>
  );
}
