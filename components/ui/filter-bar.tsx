"use client";

import { clsx } from "clsx";
import { Search, SlidersHorizontal } from "lucide-react";
import { usePathname, useRouter } from "next/navigation";
import { useEffect, useOptimistic, useRef, useState, startTransition, type ReactNode } from "react";
import { href, type Query } from "@/lib/domain/href";
import { tidy } from "@/lib/domain/tidy";
import { buttonClass } from "./button";
import { Picker } from "./picker";

interface Props {
  /** The page's current filters. Those that have no control here are kept. */
  query: Query;
  searchLabel: string;
  /** The first option of each is its default. */
  selects: { name: string; label: string; options: Record<string, string> }[];
  /** Labels by parameter name. */
  dates?: Record<string, string>;
  switches?: Record<string, string>;
}

/** Search and filters that live in the URL, and apply as they are typed. */
export function FilterBar({ query, searchLabel, selects, dates = {}, switches = {} }: Props): ReactNode {
  const [router, path] = [useRouter(), usePathname()];
  const search = useRef<HTMLInputElement>(null);
  const [unfolded, setUnfolded] = useState(false);
  // Optimistic, so that a second change builds on the first even before the first has loaded.
  const [shown, show] = useOptimistic(query);
  const timer = useRef<number>(undefined);
  useEffect(() => () => clearTimeout(timer.current), []);
  useEffect(() => {
    const input = search.current;
    if (input && input !== document.activeElement) input.value = String(query.q ?? "");
  }, [query.q]);

  const latest = useRef(shown);
  useEffect(() => void (latest.current = shown));
  const active = [...selects.map(({ name }) => name), ...Object.keys({ ...dates, ...switches })].filter(
    (name) => shown[name],
  );

  function apply(changes: Query): void {
    clearTimeout(timer.current);
    const next = { ...latest.current, cursor: undefined, q: tidy(search.current?.value ?? ""), ...changes };
    startTransition(() => {
      show(next);
      router.replace(href(path, next));
    });
  }

  return (
    <form
      role="search"
      className="flex flex-wrap gap-2"
      onSubmit={(event) => {
        event.preventDefault();
        apply({});
      }}
    >
      <div className={clsx("relative min-w-40 flex-1", Object.keys(switches).length > 0 && "lg:min-w-96")}>
        <Search className="absolute top-2.5 left-3 size-4 text-muted" aria-hidden />
        <input
          ref={search}
          type="search"
          name="q"
          maxLength={200}
          aria-label={searchLabel}
          placeholder={searchLabel}
          defaultValue={query.q}
          className="input pl-9 text-ellipsis"
          onChange={() => {
            clearTimeout(timer.current);
            timer.current = window.setTimeout(() => apply({}), 250);
          }}
        />
      </div>
      <button
        type="button"
        className={clsx(buttonClass(), "lg:hidden")}
        aria-expanded={unfolded}
        onClick={() => setUnfolded(!unfolded)}
      >
        <SlidersHorizontal aria-hidden /> Filters {active.length > 0 && `(${active.length})`}
      </button>
      <div className={clsx("w-full flex-wrap gap-2 lg:contents", unfolded ? "flex" : "hidden")}>
        {selects.map(({ name, label, options }) => (
          <Picker
            key={name}
            aria-label={label}
            options={options}
            value={String(shown[name] ?? Object.keys(options)[0])}
            className="sm:w-44"
            onChange={(value) => apply({ [name]: value })}
          />
        ))}
        {Object.entries(switches).map(([name, label]) => (
          <label
            key={name}
            className="flex h-8 items-center gap-2 rounded-full border border-line bg-card px-3 text-muted has-checked:border-accent has-checked:text-accent"
          >
            <input
              type="checkbox"
              className="size-4"
              checked={Boolean(shown[name])}
              onChange={(event) => apply({ [name]: event.target.checked ? "true" : undefined })}
            />
            {label}
          </label>
        ))}
        {Object.entries(dates).map(([name, label]) => (
          <label key={name} className="flex items-center gap-2 text-muted">
            {label}
            <input
              type="date"
              defaultValue={query[name]}
              className="input w-36 text-ink"
              onChange={(event) => apply({ [name]: event.target.value })}
            />
          </label>
        ))}
      </div>
    </form>
  );
}
