import * as z from "zod";
import { selectField, textField } from "./components";
import { html, type Html } from "./html";

type ObjectSchema = { shape: Record<string, z.ZodType> };

/** Draws a field for each label, choosing the control from the schema so that the two cannot drift. */
export function renderFields(
  schema: ObjectSchema,
  labels: Record<string, string>,
  values: Record<string, unknown>,
): Html {
  const fields = Object.entries(labels).map(([name, label]) => {
    const options = optionsOf(schema.shape[name]);
    const value = [values[name]].flat().join(",");
    return options ? selectField(name, label, options, value) : textField(name, label, value);
  });
  return html`<div class="fields">${fields}</div>`;
}

/** Blank fields are left out, except that a blank list is an empty list. */
export function readFields(schema: ObjectSchema, form: URLSearchParams): Record<string, unknown> {
  const entries = Object.entries(schema.shape).flatMap(([name, type]) => {
    const text = form.get(name);
    if (text === null || (text === "" && !(type instanceof z.ZodArray))) return [];
    return [[name, readValue(type, text)] as const];
  });
  return Object.fromEntries(entries);
}

function optionsOf(type: unknown): string[] | null {
  if (type instanceof z.ZodBoolean) return ["true", "false"];
  if (type instanceof z.ZodEnum) return type.options.map(String);
  const options = type instanceof z.ZodOptional ? optionsOf(type.unwrap()) : null;
  return options && ["", ...options];
}

function readValue(type: unknown, text: string): unknown {
  if (type instanceof z.ZodOptional) return readValue(type.unwrap(), text);
  if (type instanceof z.ZodNumber) return Number(text);
  if (type instanceof z.ZodBoolean) return text === "true";
  if (type instanceof z.ZodArray)
    return text
      .split(",")
      .map((item) => item.trim())
      .filter(Boolean);
  return text;
}
