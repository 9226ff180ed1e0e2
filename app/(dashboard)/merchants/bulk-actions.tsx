"use client";

import { useRef, useState, type ReactNode } from "react";
import { buttonClass } from "@/components/ui/button";
import { Dialog } from "@/components/ui/dialog";
import { Checkbox } from "@/components/ui/field";
import { useAction } from "@/components/ui/use-action";
import type { MerchantFilter } from "@/lib/domain/merchant";
import { checkManyAction } from "./actions";

interface Props {
  filter: MerchantFilter;
  /** Null when there are too many to count. */
  total: number | null;
  canMail: boolean;
  /** The table, whose ticked rows are the selection. */
  children: ReactNode;
}

const FORM = "bulk";

export function BulkActions({ filter, total, canMail, children }: Props): ReactNode {
  const table = useRef<HTMLDivElement>(null);
  const form = useRef<HTMLFormElement>(null);
  // Kept here, not read from the table: a ticked row may leave the page, and must not turn into "all".
  const [ids, setIds] = useState<string[]>([]);
  const [asking, setAsking] = useState<"invite" | "check" | null>(null);
  const { start, pending } = useAction();
  const count = ids.length || total;
  const whom =
    count === null
      ? "all matching merchants"
      : count === 1
        ? "1 merchant"
        : `${count.toLocaleString("en")} merchants`;
  const fields = ids.length > 0 ? ids.map((id) => ["ids", id]) : Object.entries(filter);

  const boxes = (): HTMLInputElement[] => [...(table.current?.querySelectorAll("input") ?? [])];
  const readTicks = (): void => setIds(boxes().flatMap((box) => (box.checked ? [box.value] : [])));
  function tickAll(checked: boolean): void {
    for (const box of boxes()) box.checked = checked;
    readTicks();
  }
  const check = (): void =>
    start({ action: checkManyAction, values: ids.length > 0 ? { ids } : (filter as Record<string, string>) });

  return (
    <>
      <form
        id={FORM}
        ref={form}
        method="post"
        action="/merchants/links"
        className="flex flex-wrap items-center gap-2 border-b border-line px-4 py-2"
      >
        {fields.map(([name, value]) => (
          <input key={`${name}${value}`} type="hidden" name={name} value={value} />
        ))}
        <label className="-ml-2 grid size-8 place-items-center">
          <input
            type="checkbox"
            aria-label="Select this page"
            className="size-4"
            checked={ids.length > 0}
            onChange={(event) => tickAll(event.target.checked)}
          />
        </label>
        <span className="flex-1 whitespace-nowrap text-muted" aria-live="polite">
          {ids.length > 0 ? `${ids.length} selected` : whom}
        </span>
        <div className="flex gap-2">
          {(["invite", "check"] as const).map((verb) => (
            <button
              key={verb}
              type="button"
              className={buttonClass()}
              disabled={pending}
              onClick={() => setAsking(verb)}
            >
              {verb === "invite" ? "Invite" : "Check"} {ids.length > 0 ? "selected" : "all"}
            </button>
          ))}
        </div>
      </form>
      <div ref={table} onChange={readTicks}>
        {children}
      </div>
      {asking === "invite" && (
        <Dialog
          title={`Invite ${whom}?`}
          onClose={() => setAsking(null)}
          action={{ label: "Download links", variant: "primary", run: () => form.current?.submit() }}
        >
          <p className="text-muted">
            You get a CSV file with a link for each. An open link is kept, and a connection keeps working
            until its link is used.
          </p>
          {canMail ? (
            <Checkbox
              form={FORM}
              name="sendEmail"
              label="Also send each link by mail"
              hint="No link is mailed twice, and none to a merchant whose connection works."
            />
          ) : (
            <p className="text-muted">Mail is not set up, so pass the links on yourself.</p>
          )}
        </Dialog>
      )}
      {asking === "check" && (
        <Dialog
          title={`Check ${whom}?`}
          onClose={() => setAsking(null)}
          action={{ label: "Check them", variant: "primary", run: check }}
        >
          <p className="text-muted">The worker refreshes each one that is connected, 50 a second at most.</p>
        </Dialog>
      )}
    </>
  );
}
