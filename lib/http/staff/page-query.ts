import type * as z from "zod";
import { nestMetadata } from "@/lib/domain/metadata";

export type SearchParams = Promise<Record<string, string | string[] | undefined>>;

/** A page's filters from its URL. A value that makes no sense is dropped, as if it had not been given. */
export async function readPageQuery<T extends z.ZodObject>(
  schema: T,
  searchParams: SearchParams,
): Promise<z.output<T>> {
  const given = Object.entries(await searchParams).filter(
    ([, value]) => typeof value === "string" && value.trim() !== "",
  );
  const valid = Object.entries(nestMetadata(given)).filter(
    ([name, value]) =>
      Object.hasOwn(schema.shape, name) && (schema.shape[name] as z.ZodType).safeParse(value).success,
  );
  return schema.parse(Object.fromEntries(valid));
}
