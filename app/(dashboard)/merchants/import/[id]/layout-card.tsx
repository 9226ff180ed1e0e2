import type { ReactNode } from "react";
import { Checkbox, Select } from "@/components/ui/field";
import { Form, Submit } from "@/components/ui/form";
import { COLUMN_LABELS, ENCODING_LABELS, METADATA_PREFIX, type Layout } from "@/lib/domain/import-options";
import { importAction } from "../actions";

interface Props {
  id: string;
  layout: Layout;
  encoding: string;
  /** Starts expanded when the admin has columns to assign. */
  open: boolean;
}

export function LayoutCard({ id, layout, encoding, open }: Props): ReactNode {
  const { titles, keys, examples, columns, sheet, noHeader } = layout;
  const takenFor = (at: number): string =>
    Object.entries(columns).find(([, place]) => place === at)?.[0] ?? "";
  return (
    <details open={open} className="rounded-lg border border-line bg-card shadow-xs">
      <summary className="cursor-pointer px-4 py-3 font-semibold">
        Columns{sheet === null && " and encoding"}
      </summary>
      <Form id="layout" action={importAction} values={{ id }} className="space-y-4 border-t border-line p-4">
        <div className="grid gap-4 sm:grid-cols-2 xl:grid-cols-4">
          {titles.map((title, at) => (
            <Select
              key={at}
              name={`column${at}`}
              label={noHeader || !title ? `Column ${at + 1}` : title}
              hint={examples[at] && `For example: ${examples[at]}`}
              defaultValue={takenFor(at)}
              options={{
                "": "Leave out",
                ...COLUMN_LABELS,
                ...(keys && { [METADATA_PREFIX + keys[at]]: "Keep as metadata" }),
              }}
            />
          ))}
        </div>
        {sheet === null && (
          <div className="max-w-xs">
            <Select
              name="encoding"
              label="Encoding"
              defaultValue={encoding}
              options={{ [encoding]: encoding, ...ENCODING_LABELS }}
            />
          </div>
        )}
        <Checkbox
          name="noHeader"
          label="The file has no header, so its first row is a merchant too"
          defaultChecked={noHeader}
        />
        <Submit variant="secondary">Update the preview</Submit>
      </Form>
    </details>
  );
}
