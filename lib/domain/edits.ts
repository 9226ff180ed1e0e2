import { AppError } from "./errors";

// Nobody undoes what they have not seen. An edit carries what its author saw, and only what they touched is written.

/** Values by field, as a form shows them. */
export type Shown = Record<string, string>;

export interface Edit {
  seen: Shown;
  /** The fields that the author changed, with their new values. */
  touched: Shown;
}

/** A field that the author is not known to have seen counts as touched. */
export function editOf(seen: Shown, given: Shown): Edit {
  return {
    seen,
    touched: Object.fromEntries(Object.entries(given).filter(([field, value]) => value !== seen[field])),
  };
}

export const showList = (items: string[]): string => [...new Set(items)].sort().join(", ");
export const showTick = (ticked: unknown): string => (ticked ? "on" : "off");

const quoted = (value: string): string => (value === "" ? "empty" : `“${value}”`);

/** Throws if somebody else has changed a touched field meanwhile. Call it under the lock that guards `present`. */
export function refuseUnseenChanges({ seen, touched }: Edit, present: Shown): void {
  const conflicts = Object.entries(touched).flatMap(([field, mine]) => {
    const theirs = present[field] ?? "";
    return Object.hasOwn(seen, field) && theirs !== seen[field] && theirs !== mine
      ? [{ field, mine, theirs }]
      : [];
  });
  if (conflicts.length === 0) return;
  const fields = conflicts.map(
    ({ field, mine, theirs }) =>
      [
        field,
        `Somebody has changed this meanwhile: it is now ${quoted(theirs)}. Yours is ${quoted(mine)}.`,
      ] as const,
  );
  throw new AppError(
    409,
    "changed_meanwhile",
    "Nothing was saved. Save again to replace the other change with yours.",
    {
      fields: Object.fromEntries(fields),
      seen: Object.fromEntries(conflicts.map(({ field, theirs }) => [field, theirs])),
    },
  );
}

/** What the author has seen once the edit is saved: the touched fields as they were stored. */
export function seenAfter({ touched }: Edit, present: Shown): Shown {
  return Object.fromEntries(Object.entries(present).filter(([field]) => Object.hasOwn(touched, field)));
}

/** For a button, whose page shows the present state once it has refreshed. */
export function changedMeanwhile(what: string): AppError {
  return new AppError(
    409,
    "changed_meanwhile",
    `${what} Nothing was changed. Look again, and repeat it if you still want to.`,
  );
}
