import { Prisma } from "@/generated/prisma/client";
import { invalidField } from "@/lib/domain/errors";
import { isId, parseInput } from "@/lib/domain/input";
import { merchantFilter, type MerchantFilter } from "@/lib/domain/merchant";
import { nestMetadata } from "@/lib/domain/metadata";
import { eachPage } from "@/lib/domain/paging";
import { longDb } from "@/lib/platform/database";
import { filterSql } from "../filter-sql";
import { pageOfIds } from "../list-merchants";

/** The merchants that were ticked or, with none ticked, all that match the list's filter. */
export type Selection = { ids: string[] } | { filter: MerchantFilter };

export function readSelection(form: FormData | URLSearchParams): Selection {
  const ids = form.getAll("ids").filter((id) => typeof id === "string");
  if (!ids.every(isId)) throw invalidField("ids", "Must be merchants' ids.");
  return ids.length > 0 ? { ids } : { filter: parseInput(merchantFilter, nestMetadata(form)) };
}

export function describeSelection(selection: Selection): string {
  if ("ids" in selection) return `${selection.ids.length} selected`;
  // A search or a reference is often a merchant's name or address, and the trail outlives those.
  const terms = Object.entries(selection.filter).map(([name, value]) =>
    name === "q" ? "a search" : typeof value === "string" && name !== "reference" ? `${name} ${value}` : name,
  );
  return terms.length > 0 ? `Filtered by ${terms.join(", ")}` : "All merchants";
}

/** A condition on a merchant `m` and its connection `c`. */
export async function selectionSql(selection: Selection): Promise<Prisma.Sql> {
  return "ids" in selection ? Prisma.sql`m.id = ANY(${selection.ids}::uuid[])` : filterSql(selection.filter);
}

/** In the list's order, one batch in memory at a time. */
export async function* idBatches(selection: Selection, limit: number): AsyncGenerator<string[]> {
  if ("ids" in selection) {
    const ids = [...new Set(selection.ids)];
    for (let at = 0; at < ids.length; at += limit) yield ids.slice(at, at + limit);
    return;
  }
  yield* eachPage((cursor) => pageOfIds(longDb(), { ...selection.filter, cursor, limit }));
}
