"use client";

import { usePathname } from "next/navigation";
import type { ReactNode } from "react";
import { Tabs } from "@/components/ui/tabs";

const PAGES = {
  "/settings": "Branding",
  "/settings/team": "Team",
  "/settings/api-keys": "API keys",
  "/settings/webhooks": "Webhooks",
  "/settings/audit": "Audit",
  "/settings/system": "System check",
};

export function SettingsTabs(): ReactNode {
  const path = usePathname();
  return (
    <Tabs
      label="Settings"
      tabs={Object.entries(PAGES).map(([href, label]) => ({ href, label, current: href === path }))}
    />
  );
}
