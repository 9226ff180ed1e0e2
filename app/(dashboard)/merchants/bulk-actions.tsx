"use client";

import { useRef, useState, type ReactNode } from "react";
import { ActionButton } from "@/components/ui/action-button";
import { buttonClass } from "@/components/ui/button";
import { Dialog } from "@/components/ui/dialog";
import { Checkbox } from "@/components/ui/field";
import { Selection } from "@/components/ui/selection";
import type { MerchantFilter } from "@/lib/domain/merchant";
import { checkManyAction } from "./actions";

interface Props {
  filter: MerchantFilter;
  /** Null when there are too many to count. */
  total: number | null;
  canMail: boolean;
}

function inWords(count: number | null): string {
  if (count === null) return "all matching merchants";
  return count === 1 ? "1 merchant" : `${count.toLocaleString("en")} merchants`;
}

function Buttons({ filter, total, canMail, ids }: Props & { ids: string[] }): ReactNode {
  const form = useRef<HTMLFormElement>(null);
  const [inviting, setInviting] = useState(false);
  const whom = inWords(ids.length || total);
  const values: Record<string, string | string[]> = ids.length > 0 ? { ids } : filter;
  const which = <span className="max-sm:sr-only">{ids.length > 0 ? "selected" : "all"}</span>;
  return (
    <form id="bulk" ref={form} method="post" action="/merchants/links" className="contents">
      {Object.entries(values).flatMap(([name, value]) =>
        [value].flat().map((item) => <input key={name + item} type="hidden" name={name} value={item} />),
      )}
      <button type="button" className={buttonClass()} onClick={() => setInviting(true)}>
        Invite {which}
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
        Check {which}
      </ActionButton>
      {inviting && (
        <Dialog
          title={`Invite ${whom}?`}
          onClose={() => setInviting(false)}
          action={{ label: "Download links", variant: "primary", run: () => form.current?.submit() }}
        >
          <p className="text-muted">
            You get a CSV file with a link for each merchant. Links that are still valid are reused, and an
            existing connection keeps working until its merchant connects again.
          </p>
          {canMail ? (
            <Checkbox
              form="bulk"
              name="sendEmail"
              label="Also send each link by mail"
              hint="Skips links that were already mailed, and merchants whose connection works."
            />
          ) : (
            <p className="text-muted">Mail is not set up, so pass the links on yourself.</p>
          )}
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
