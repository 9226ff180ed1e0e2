import type { Prisma } from "@/generated/prisma/client";
import { invalidField } from "@/lib/domain/errors";
import { isId, parseInput } from "@/lib/domain/input";
import { merchantFilter, type MerchantFilter } from "@/lib/domain/merchant";
import { olderThan } from "@/lib/domain/paging";
import { longDb } from "@/lib/platform/database";
import { merchantWhere } from "../list-merchants";

/** The merchants that were ticked or, with none ticked, all that match the list's filter. */
export type Selection = { ids: string[] } | { filter: MerchantFilter };

export function readSelection(form: FormData | URLSearchParams): Selection {
  const ids = form.getAll("ids").filter((id) => typeof id === "string");
  if (!ids.every(isId)) throw invalidField("ids", "Must be merchants' ids.");
  return ids.length > 0 ? { ids } : { filter: parseInput(merchantFilter, Object.fromEntries(form)) };
}

export function describeSelection(selection: Selection): string {
  if ("ids" in selection) return `${selection.ids.length} selected`;
  // A search is often a merchant's name or address, and the trail outlives those.
  const terms = Object.entries(selection.filter).map(([name, value]) =>
    name === "q" ? "a search" : `${name} ${value}`,
  );
  return terms.length > 0 ? `Filtered by ${terms.join(", ")}` : "All merchants";
}

/** Newest first, one batch in memory at a time. */
export async function* idBatches(selection: Selection, size: number): AsyncGenerator<string[]> {
  const where: Prisma.MerchantWhereInput =
    "ids" in selection ? { id: { in: selection.ids } } : await merchantWhere(selection.filter);
  let cursor: string | undefined;
  do {
    const rows = await longDb().merchant.findMany({
      where: { AND: [where, olderThan(cursor)] },
      select: { id: true },
      orderBy: { id: "desc" },
      take: size,
    });
    if (rows.length > 0) yield rows.map(({ id }) => id);
    cursor = rows[size - 1]?.id;
  } while (cursor);
}
