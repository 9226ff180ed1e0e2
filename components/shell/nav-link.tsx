"use client";

import { clsx } from "clsx";
import { usePathname } from "next/navigation";
import type { ReactNode } from "react";
import { Link } from "../ui/link";

export const NAV_ITEM =
  "flex h-9 items-center gap-2.5 rounded-md px-2.5 font-medium whitespace-nowrap [&_svg]:size-4 [&_svg]:shrink-0";

export function NavLink({ href, children }: { href: string; children: ReactNode }): ReactNode {
  const current = usePathname().startsWith(href);
  return (
    <Link
      href={href}
      aria-current={current ? "page" : undefined}
      className={clsx(
        NAV_ITEM,
        current ? "bg-accent-soft text-accent" : "text-muted hover:bg-sunken hover:text-ink",
      )}
    >
      {children}
    </Link>
  );
}
