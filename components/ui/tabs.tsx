import { clsx } from "clsx";
import type { ReactNode } from "react";
import { Link } from "./link";

export interface Tab {
  label: string;
  href: string;
  current: boolean;
  count?: number;
  /** There are more than the count says. */
  more?: boolean;
}

export function Tabs({ label, tabs }: { label: string; tabs: Tab[] }): ReactNode {
  return (
    <nav aria-label={label} className="flex flex-wrap gap-x-5 border-b border-line">
      {tabs.map((tab) => (
        <Link
          key={tab.label}
          href={tab.href}
          aria-current={tab.current ? "page" : undefined}
          className={clsx(
            "-mb-px border-b-2 py-2 font-medium whitespace-nowrap",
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
