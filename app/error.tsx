"use client";

import { TriangleAlert } from "lucide-react";
import type { ReactNode } from "react";
import { buttonClass } from "@/components/ui/button";
import { EmptyState } from "@/components/ui/empty-state";

export default function ErrorPage(): ReactNode {
  return (
    <main className="grid min-h-dvh place-items-center">
      <EmptyState
        icon={TriangleAlert}
        heading="h1"
        title="This page could not be loaded"
        text="Your connection may be down, or Gangway or its database may be restarting. If it keeps happening, the server's log has the cause."
      >
        <button className={buttonClass("primary")} onClick={() => location.reload()}>
          Try again
        </button>
      </EmptyState>
    </main>
  );
}
