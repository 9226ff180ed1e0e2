"use client";

import { Autocomplete } from "@base-ui/react/autocomplete";
import { Dialog } from "@base-ui/react/dialog";
import { Search } from "lucide-react";
import { useRouter } from "next/navigation";
import { useEffect, useState, type ReactNode } from "react";
import { href } from "@/lib/domain/href";
import type { SearchHit } from "@/lib/domain/search-hit";
import { tidy } from "@/lib/domain/tidy";
import { pagesFor } from "./pages";

/** Returns undefined while the results for `q` are loading, and null if the search failed. */
function useHits(q: string): SearchHit[] | null | undefined {
  const [answer, setAnswer] = useState<{ q: string; hits: SearchHit[] | null }>();
  useEffect(() => {
    if (!q) return;
    const outdated = new AbortController();
    async function ask(): Promise<void> {
      const hits = await fetch(href("/search", { q }), { signal: outdated.signal })
        .then((reply) => (reply.ok ? (reply.json() as Promise<SearchHit[]>) : null))
        .catch(() => null);
      if (!outdated.signal.aborted) setAnswer({ q, hits });
    }
    const timer = setTimeout(() => void ask(), 100);
    return () => {
      clearTimeout(timer);
      outdated.abort();
    };
  }, [q]);
  return q ? (answer?.q === q ? answer.hits : undefined) : [];
}

function Finder({ admin, onChoose }: { admin: boolean; onChoose: (href: string) => void }): ReactNode {
  const [text, setText] = useState("");
  const q = tidy(text);
  const hits = useHits(q);
  const pages = Object.entries(pagesFor(admin))
    .filter(([, title]) => title.toLowerCase().includes(q.toLowerCase()))
    .map(([address, title]): SearchHit => ({ kind: "Page", title, href: address }));
  const items = [...pages, ...(hits ?? [])];
  const status =
    hits === null
      ? "The search failed. Reload the page and try again."
      : !hits
        ? "Searching…"
        : items.length === 0 && "Nothing matches.";
  return (
    <Autocomplete.Root
      open
      inline
      keepHighlight
      autoHighlight="always"
      filter={null}
      items={items}
      value={text}
      itemToStringValue={(hit: SearchHit) => hit.title}
      onValueChange={(value, { reason }) => reason !== "item-press" && setText(value)}
    >
      <div className="flex items-center gap-2.5 border-b border-line px-4">
        <Search className="size-4 shrink-0 text-muted" aria-hidden />
        <Autocomplete.Input
          aria-label="Find anything"
          placeholder="Merchant, support reference, correlation ID or page"
          maxLength={200}
          className="h-12 w-full text-ellipsis outline-none placeholder:text-muted"
        />
        <Dialog.Close aria-label="Esc: close" className="key">
          Esc
        </Dialog.Close>
      </div>
      <Autocomplete.List aria-label="Results" className="max-h-[60dvh] overflow-y-auto p-1.5 empty:hidden">
        {(hit: SearchHit) => (
          <Autocomplete.Item key={hit.href} value={hit} onClick={() => onChoose(hit.href)} className="option">
            <span className="min-w-0 flex-1">
              <span className="block truncate font-medium">{hit.title}</span>{" "}
              <span className="block truncate text-xs text-muted">{hit.detail}</span>
            </span>{" "}
            <span className="text-xs text-muted">{hit.kind}</span>
          </Autocomplete.Item>
        )}
      </Autocomplete.List>
      <Autocomplete.Status>{status && <p className="px-4 py-3 text-muted">{status}</p>}</Autocomplete.Status>
    </Autocomplete.Root>
  );
}

/**
 * The global search, opened with Ctrl-K or Cmd-K. The `/` key focuses the page's own search box if it has
 * one, and otherwise opens this.
 */
export function Palette({ admin }: { admin: boolean }): ReactNode {
  const [open, setOpen] = useState(false);
  const router = useRouter();
  useEffect(() => {
    function onKey(event: KeyboardEvent): void {
      const typing = (event.target as Element).closest("input, textarea, [role=listbox], [role=menu]");
      const slash = event.key === "/" && !typing;
      if (!slash && !((event.ctrlKey || event.metaKey) && event.key.toLowerCase() === "k")) return;
      event.preventDefault();
      const search = slash && document.querySelector<HTMLElement>("[type=search]");
      if (search) search.focus();
      else setOpen(true);
    }
    addEventListener("keydown", onKey);
    return () => removeEventListener("keydown", onKey);
  }, []);
  function go(address: string): void {
    setOpen(false);
    router.push(address);
  }
  return (
    <Dialog.Root open={open} onOpenChange={setOpen}>
      <Dialog.Trigger
        aria-keyshortcuts="Control+K Meta+K"
        className="flex h-9 items-center gap-2.5 rounded-md px-2.5 text-muted hover:bg-sunken max-lg:ml-auto lg:mt-2 lg:w-full lg:border lg:border-line"
      >
        <Search className="size-4" aria-hidden /> <span className="max-lg:sr-only">Find anything</span>
        <kbd aria-hidden className="key ml-auto max-lg:hidden">
          Ctrl K
        </kbd>
      </Dialog.Trigger>
      <Dialog.Portal>
        <Dialog.Backdrop className="backdrop" />
        <Dialog.Popup aria-label="Search" className="modal top-[10dvh] w-xl">
          <Finder admin={admin} onChoose={go} />
        </Dialog.Popup>
      </Dialog.Portal>
    </Dialog.Root>
  );
}
