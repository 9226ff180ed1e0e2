"use client";

import { useRef, useState, type ReactNode } from "react";
import { ActionButton } from "@/components/ui/action-button";
import { buttonClass } from "@/components/ui/button";
import { Dialog } from "@/components/ui/dialog";
import { HiddenFields } from "@/components/ui/form";
import { ButtonLink } from "@/components/ui/link";
import { Selection } from "@/components/ui/selection";
import { counted } from "@/lib/domain/count";
import { checkManyAction } from "./actions";

interface Props {
  filter: Record<string, string>;
  /** Null when there are too many to count. */
  total: number | null;
  canMail: boolean;
}

function inWords(count: number | null): string {
  return count === null ? "all matching merchants" : counted(count, "merchant");
}

function Buttons({ filter, total, canMail, ids }: Props & { ids: string[] }): ReactNode {
  const form = useRef<HTMLFormElement>(null);
  const [downloading, setDownloading] = useState(false);
  const whom = inWords(ids.length || total);
  const values = ids.length > 0 ? { ids } : filter;
  const query = new URLSearchParams(ids.length > 0 ? ids.map((id) => ["ids", id]) : filter);
  return (
    <form ref={form} method="post" action="/merchants/links" className="contents">
      <HiddenFields values={values} />
      {canMail && <ButtonLink href={`/merchants/invite?${query}`}>Send invitations</ButtonLink>}
      <button type="button" className={buttonClass()} onClick={() => setDownloading(true)}>
        Download links
      </button>
      <ActionButton
        action={checkManyAction}
        values={values}
        confirm={{
          title: `Check ${whom}?`,
          text: "Gangway refreshes the tokens of each connected merchant, at up to 50 merchants a second.",
          button: "Check them",
        }}
      >
        Check {ids.length > 0 ? "selected" : "all"}
      </ActionButton>
      {downloading && (
        <Dialog
          title={`Download links for ${whom}?`}
          onClose={() => setDownloading(false)}
          action={{ label: "Download links", variant: "primary", run: () => form.current?.submit() }}
        >
          <p className="text-muted">
            You get a CSV file with a link for each merchant, to send yourself. Nobody is mailed. Links that
            are still valid are reused, and an existing connection keeps working until its merchant connects
            again.
          </p>
        </Dialog>
      )}
    </form>
  );
}

/** Acts on the ticked rows, or else on every merchant that the filter matches. */
export function BulkActions({ children, ...props }: Props & { children: ReactNode }): ReactNode {
  return (
    <Selection
      idle={props.total === null ? "1,000+ merchants" : inWords(props.total)}
      actions={(ids) => <Buttons {...props} ids={ids} />}
    >
      {children}
    </Selection>
  );
}
