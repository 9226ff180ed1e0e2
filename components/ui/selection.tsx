"use client";

import { useEffect, useRef, useState, type ReactNode } from "react";

export function RowTick({ id, name }: { id: string; name: string }): ReactNode {
  return (
    <label className="relative z-1 -ml-2 grid size-8 shrink-0 place-items-center">
      <input type="checkbox" name="ids" value={id} aria-label={`Select ${name}`} className="size-4" />
    </label>
  );
}

interface Props {
  /** What the bar says while no row is ticked. */
  idle: string;
  actions: (ids: string[], clear: () => void) => ReactNode;
  /** Unticks a row that leaves the page or changes. Otherwise it stays selected, where no selection would mean "all". */
  onlyAsSeen?: boolean;
  /** A table with a RowTick in each row. */
  children: ReactNode;
}

/** A bar of actions for the ticked rows, above their table. */
export function Selection({ idle, actions, onlyAsSeen, children }: Props): ReactNode {
  const table = useRef<HTMLDivElement>(null);
  const [ids, setIds] = useState<string[]>([]);
  const [whole, setWhole] = useState(false);
  const boxes = (): HTMLInputElement[] => [...(table.current?.querySelectorAll("input") ?? [])];
  useEffect(() => {
    const element = table.current;
    if (!onlyAsSeen || !element) return;
    const observer = new MutationObserver(() => {
      const shown = [...element.querySelectorAll("input")];
      for (const box of shown) box.checked &&= ids.includes(box.value);
      const left = ids.filter((id) => shown.some((box) => box.value === id));
      if (left.length < ids.length) setIds(left);
      setWhole(shown.every((box) => box.checked));
    });
    observer.observe(element, { childList: true, subtree: true, attributeFilter: ["value"] });
    return () => observer.disconnect();
  }, [onlyAsSeen, ids]);
  function readTicks(): void {
    setIds(boxes().flatMap((box) => (box.checked ? [box.value] : [])));
    setWhole(boxes().every((box) => box.checked));
  }
  function tickAll(checked: boolean): void {
    for (const box of boxes()) box.checked = checked;
    readTicks();
  }
  return (
    <>
      <div className="flex min-h-13 flex-wrap items-center gap-2 border-b border-line px-4 py-2">
        <label className="-ml-2 grid size-8 place-items-center">
          <input
            type="checkbox"
            aria-label="Select this page"
            className="size-4"
            ref={(box) => void (box && (box.indeterminate = ids.length > 0 && !whole))}
            checked={whole}
            onChange={(event) => tickAll(event.target.checked)}
          />
        </label>
        <span className="min-w-16 flex-1 leading-4 text-muted" aria-live="polite">
          {ids.length > 0 ? `${ids.length} selected` : idle}
        </span>
        {/* eslint-disable-next-line react-hooks/refs -- the second argument runs only in event handlers */}
        <div className="flex flex-wrap gap-2">{actions(ids, () => tickAll(false))}</div>
      </div>
      <div ref={table} onChange={readTicks}>
        {children}
      </div>
    </>
  );
}
