"use client";

import { usePathname } from "next/navigation";
import type { ReactNode } from "react";
import { SETTINGS_PAGES } from "@/components/shell/pages";
import { Tabs } from "@/components/ui/tabs";

export function SettingsTabs(): ReactNode {
  const path = usePathname();
  return (
    <Tabs
      label="Settings"
      tabs={Object.entries(SETTINGS_PAGES).map(([href, label]) => ({
        href,
        label,
        current: href === path.split("/", 3).join("/"),
      }))}
    />
  );
}
