"use client";

import { Search } from "lucide-react";
import { usePathname, useRouter } from "next/navigation";
import { useEffect, useRef, type ReactNode } from "react";
import { href, type Query } from "@/lib/domain/href";
import { tidy } from "@/lib/domain/tidy";

interface Props {
  /** The page's present filters. Those that have no control here are kept. */
  query: Query;
  searchLabel: string;
  selects: { name: string; label: string; any: string; options: [value: string, label: string][] }[];
  /** Labels by parameter name. */
  dates?: Record<string, string>;
}

/** Search and filters that live in the URL, and apply as they are typed. */
export function FilterBar({ query, searchLabel, selects, dates = {} }: Props): ReactNode {
  const [router, path] = [useRouter(), usePathname()];
  const search = useRef<HTMLInputElement>(null);
  const timer = useRef<number>(undefined);
  useEffect(() => () => clearTimeout(timer.current), []);
  useEffect(() => {
    const input = search.current;
    if (input && input !== document.activeElement) input.value = String(query.q ?? "");
  }, [query.q]);

  function apply(changes: Query): void {
    clearTimeout(timer.current);
    router.replace(
      href(path, { ...query, cursor: undefined, q: tidy(search.current?.value ?? ""), ...changes }),
    );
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
      <div className="relative min-w-56 flex-1">
        <Search className="absolute top-2.5 left-3 size-4 text-muted" aria-hidden />
        <input
          ref={search}
          type="search"
          name="q"
          maxLength={200}
          aria-label={searchLabel}
          placeholder={searchLabel}
          defaultValue={query.q}
          className="input pl-9"
          onChange={() => {
            clearTimeout(timer.current);
            timer.current = window.setTimeout(() => apply({}), 250);
          }}
        />
      </div>
      {selects.map(({ name, label, any, options }) => (
        <select
          key={name}
          name={name}
          aria-label={label}
          value={query[name] ?? ""}
          className="input sm:w-52"
          onChange={(event) => apply({ [name]: event.target.value })}
        >
          <option value="">{any}</option>
          {options.map(([value, text]) => (
            <option key={value} value={value}>
              {text}
            </option>
          ))}
        </select>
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
    </form>
  );
}
