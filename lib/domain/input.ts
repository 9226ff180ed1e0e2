import * as z from "zod";
import { AppError, type FieldErrors } from "./errors";
import { tidy, tidyIdentifier } from "./tidy";

const CONTROL_CHARACTERS = /[\p{Cc}\p{Cs}]/u;

export function line(max: number, clean = tidy): z.ZodString {
  return z
    .string({ error: (issue) => (issue.input === undefined ? "Required." : "Must be text.") })
    .overwrite(clean)
    .max(max, `Use at most ${max} characters.`)
    .refine((text) => !CONTROL_CHARACTERS.test(text), "Remove the control characters.");
}

export function identifier(max: number): z.ZodString {
  return line(max, tidyIdentifier);
}

export function requiredLine(max: number): z.ZodString {
  return line(max).min(1, "Required.");
}

/** Null and blank both mean "none"; leaving the field out means "no change". */
export function optional<T extends z.ZodType<string>>(
  schema: T,
): z.ZodOptional<z.ZodType<z.output<T> | null>> {
  return z
    .preprocess(
      (value) => (typeof value === "string" && tidy(value) === "" ? null : value),
      schema.nullable(),
    )
    .optional();
}

const EMAIL = /^[^\s@<>(),;:"\\[\]]+@[\p{L}\p{N}-]+(\.[\p{L}\p{N}-]+)+$/u;

/**
 * Extracts the address from `Name <address>` or a mailto link, and drops quotes and trailing punctuation.
 * Text with several addresses is not reduced to one, so that validation rejects it.
 */
function bareAddress(given: string): string {
  const text = tidyIdentifier(given)
    .toLowerCase()
    .replace(/[‘’ʼ´`]/g, "'");
  if (EMAIL.test(text) && !text.startsWith("'")) return text;
  const named = /^([^<>]*)<([^<>]+)>[\s.,;]*$/.exec(text);
  const address = (named?.[2] ?? text).replace(/^(mailto:|[\s"'“”„«])+|[\s"'“”».,;]+$/g, "");
  return named?.[1]?.replace(address, "").includes("@") ? text : address || text;
}

export const emailAddress: z.ZodString = requiredLine(254)
  .overwrite(bareAddress)
  .refine((text) => text === "" || EMAIL.test(text), "Enter one email address, like name@example.com.");

export const webUrl: z.ZodString = requiredLine(2000).refine((text) => {
  const url = URL.parse(text);
  return url !== null && ["http:", "https:"].includes(url.protocol) && !url.username && !url.password;
}, "Enter a full http:// or https:// address, without a user name or password.");

export function isId(text: string): boolean {
  return /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/.test(text);
}

/** A problem with no single field, such as an unknown one, is reported under the name `whole`. */
export function parseInput<T extends z.ZodType>(schema: T, input: unknown, whole = "body"): z.output<T> {
  const result = schema.safeParse(input);
  if (result.success) return result.data;
  const fields: FieldErrors = {};
  for (const issue of result.error.issues) fields[String(issue.path[0] ?? whole)] ??= issue.message;
  const message = Object.entries(fields).map(([field, problem]) => `${field}: ${problem}`);
  throw new AppError(400, "invalid_input", message.join(" ").slice(0, 1000), { fields });
}
