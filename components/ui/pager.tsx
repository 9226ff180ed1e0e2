import type { ReactNode } from "react";
import { href, type Query } from "@/lib/domain/href";
import { BackButton } from "./back-button";
import { ButtonLink } from "./link";

interface Props {
  path: string;
  query: Query;
  nextCursor: string | null;
}

export function Pager({ path, query, nextCursor }: Props): ReactNode {
  if (!query.cursor && !nextCursor) return null;
  return (
    <nav aria-label="Pages" className="flex justify-end gap-2 border-t border-line px-4 py-3">
      {query.cursor && (
        <>
          <ButtonLink variant="quiet" href={href(path, { ...query, cursor: undefined })}>
            First page
          </ButtonLink>
          <BackButton />
        </>
      )}
      {nextCursor && <ButtonLink href={href(path, { ...query, cursor: nextCursor })}>Next</ButtonLink>}
    </nav>
  );
}
