"use client";

import { clsx } from "clsx";
import {
  BookOpen,
  CircleUser,
  FlaskConical,
  Inbox,
  LayoutDashboard,
  LifeBuoy,
  Menu,
  Settings,
  Store,
} from "lucide-react";
import { useState, type ReactNode } from "react";
import { Badge } from "../ui/badge";
import { buttonClass } from "../ui/button";
import { Logo } from "./logo";
import { NAV_ITEM, NavLink } from "./nav-link";
import { Palette } from "./palette";

const ENVIRONMENTS = {
  simulator: { label: "Simulator", tone: "warn" },
  test: { label: "Test", tone: "info" },
  production: { label: "Production", tone: "good" },
} as const;

interface Props {
  environment: keyof typeof ENVIRONMENTS;
  simulatorUrl?: string;
  name: string;
  admin: boolean;
  openCases: number;
  signOut: ReactNode;
}

export function SideBar({ environment, simulatorUrl, name, admin, openCases, signOut }: Props): ReactNode {
  const [open, setOpen] = useState(false);
  const { label, tone } = ENVIRONMENTS[environment];
  return (
    <header
      aria-label="Side bar"
      className="flex flex-col border-b border-line bg-card px-3 py-2 lg:sticky lg:top-0 lg:h-dvh lg:border-r lg:border-b-0 lg:py-3"
    >
      <div className="flex flex-wrap items-center">
        <span className="flex items-center gap-2 px-1.5 lg:h-10">
          <Logo />
          <Badge tone={tone}>{label}</Badge>
        </span>
        <Palette admin={admin} />
        <span className="lg:hidden">
          <button className={buttonClass("quiet")} aria-expanded={open} onClick={() => setOpen(!open)}>
            <Menu aria-hidden /> <span className="sr-only">Menu</span>
          </button>
        </span>
      </div>
      <nav
        aria-label="Main"
        onClick={() => setOpen(false)}
        className={clsx("mt-3 flex-1 flex-col gap-0.5 lg:flex", open ? "flex" : "hidden")}
      >
        <NavLink href="/overview">
          <LayoutDashboard aria-hidden /> Overview
        </NavLink>
        <NavLink href="/merchants">
          <Store aria-hidden /> Merchants
        </NavLink>
        <NavLink href="/support">
          <LifeBuoy aria-hidden /> Support{" "}
          {openCases > 0 && (
            <span className="ml-auto">
              <Badge tone="bad">
                {openCases.toLocaleString("en")}
                <span className="sr-only"> open</span>
              </Badge>
            </span>
          )}
        </NavLink>
        <NavLink href="/api-reference">
          <BookOpen aria-hidden /> API reference
        </NavLink>
        {admin && (
          <NavLink href="/settings">
            <Settings aria-hidden /> Settings
          </NavLink>
        )}
        {simulatorUrl && (
          <div className="mt-3 space-y-0.5 border-t border-line pt-3">
            {admin && (
              <NavLink href="/inbox">
                <Inbox aria-hidden /> Simulator inbox
              </NavLink>
            )}
            <a
              href={simulatorUrl}
              target="_blank"
              className={clsx(NAV_ITEM, "text-muted hover:bg-sunken hover:text-ink")}
            >
              <FlaskConical aria-hidden /> Simulator controls
            </a>
          </div>
        )}
        <div className="mt-3 grid grid-cols-1 gap-0.5 border-t border-line pt-3 lg:mt-auto [&_button]:justify-start [&_button]:gap-2.5 [&_button]:px-2.5">
          <NavLink href="/account">
            <CircleUser aria-hidden /> <span className="truncate">{name}</span>
          </NavLink>
          {signOut}
        </div>
      </nav>
    </header>
  );
}
