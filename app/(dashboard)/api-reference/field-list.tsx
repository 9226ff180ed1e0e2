import type { ReactNode } from "react";
import { Code } from "@/components/ui/badge";

/** The part of JSON Schema that the OpenAPI file uses. */
export interface Schema {
  type?: string | string[];
  format?: string;
  description?: string;
  const?: string;
  enum?: string[];
  anyOf?: Schema[];
  items?: Schema;
  properties?: Record<string, Schema>;
  required?: string[];
}

function typeOf(schema: Schema): string {
  if (schema.anyOf) return schema.anyOf.map(typeOf).join(" or ");
  if (schema.items) return `list of ${typeOf(schema.items)}`;
  return (
    schema.const ?? schema.enum?.join(" | ") ?? schema.format ?? [schema.type ?? "any"].flat().join(" or ")
  );
}

const objectIn = (schema: Schema): Schema | undefined =>
  schema.properties ? schema : [schema.items ?? [], schema.anyOf ?? []].flat().map(objectIn).find(Boolean);

export function FieldList({ schema, marksRequired }: { schema: Schema; marksRequired?: boolean }): ReactNode {
  const { properties = {}, required = [] } = objectIn(schema) ?? {};
  return (
    <ul className="space-y-1.5 border-l border-line pl-3">
      {Object.entries(properties).map(([name, field]) => (
        <li key={name} className="space-y-1.5 wrap-anywhere">
          <p>
            <Code>{name}</Code>{" "}
            <span className="text-xs text-muted">
              {typeOf(field)}
              {marksRequired && required.includes(name) && ", required"}
            </span>
            {field.description && <span className="block text-muted">{field.description}</span>}
          </p>
          {objectIn(field) && <FieldList schema={field} />}
        </li>
      ))}
    </ul>
  );
}
