"use client";

import { clsx } from "clsx";
import type { ReactNode } from "react";
import { Link } from "./link";

export interface Tab {
  label: string;
  href: string;
  current: boolean;
  count?: number;
  /** The count is a lower bound, and is shown with a plus sign. */
  more?: boolean;
}

/** Scrolls the current tab into view, because the tabs overflow on a phone. */
function bringIntoView(tab: HTMLElement | null): void {
  tab?.parentElement?.scrollTo({ left: tab.offsetLeft + tab.offsetWidth + 48 - innerWidth });
}

export function Tabs({ label, tabs }: { label: string; tabs: Tab[] }): ReactNode {
  return (
    <nav
      aria-label={label}
      className="flex [scrollbar-width:none] gap-x-5 overflow-x-auto shadow-[inset_0_-1px_var(--color-line)] max-sm:-mx-4 max-sm:px-4"
    >
      {tabs.map((tab) => (
        <Link
          key={tab.label}
          ref={tab.current ? bringIntoView : undefined}
          href={tab.href}
          aria-current={tab.current ? "page" : undefined}
          className={clsx(
            "border-b-2 py-2 font-medium whitespace-nowrap -outline-offset-2",
            tab.current ? "border-accent text-accent" : "border-transparent text-muted hover:text-ink",
          )}
        >
          {tab.label}{" "}
          {tab.count !== undefined && (
            <span
              className={clsx(
                "ml-0.5 rounded-full px-1.5 py-0.5 text-xs tabular-nums",
                tab.current ? "bg-accent-soft" : "bg-sunken",
              )}
            >
              {tab.count.toLocaleString("en")}
              {tab.more && "+"}
            </span>
          )}
        </Link>
      ))}
    </nav>
  );
}
