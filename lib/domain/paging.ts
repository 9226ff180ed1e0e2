import * as z from "zod";
import { isId } from "./input";

export interface Page<T> {
  data: T[];
  nextCursor: string | null;
}

const LIMIT = "Use a whole number from 1 to 200.";

export const cursorSchema: z.ZodString = z.string().refine(isId, "Use the nextCursor of the previous page.");

export const pageQuery = z.object({
  limit: z.coerce.number({ error: LIMIT }).int(LIMIT).min(1, LIMIT).max(200, LIMIT).default(50),
  cursor: cursorSchema.optional(),
});

export type PageQuery = z.output<typeof pageQuery>;

/** Makes a page from a query that asked for one row more than the limit. */
export function toPage<Row extends { id: string }, T>(
  rows: Row[],
  limit: number,
  view: (row: Row) => T,
): Page<T> {
  const shown = rows.slice(0, limit);
  return { data: shown.map(view), nextCursor: rows.length > limit ? (shown.at(-1)?.id ?? null) : null };
}

/** IDs are ordered by time, so comparing IDs finds the rows older than the cursor. */
export function olderThan(cursor: string | undefined): { id?: { lt: string } } {
  return cursor ? { id: { lt: cursor } } : {};
}

/** Every page in turn, with one in memory at a time. */
export async function* eachPage<T>(load: (cursor?: string) => Promise<Page<T>>): AsyncGenerator<T[]> {
  let cursor: string | undefined;
  do {
    const page = await load(cursor);
    if (page.data.length > 0) yield page.data;
    cursor = page.nextCursor ?? undefined;
  } while (cursor);
}
