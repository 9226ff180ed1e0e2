"use client";

import { usePathname, useRouter } from "next/navigation";
import { useEffect, useTransition } from "react";
import { SECOND } from "@/lib/domain/time";

const LIVE_PAGES = /^\/(overview|merchants|support|inbox|settings\/webhooks)/;

/** Keeps the page's data current while it is in view. What has been typed stays. */
export function LiveRefresh(): null {
  const [router, path] = [useRouter(), usePathname()];
  const [pending, startTransition] = useTransition();
  useEffect(() => {
    // The system check calls Cybersource and the mail server, so it runs only when asked to.
    if (pending || path === "/settings/system") return;
    let left = false;
    async function refresh(): Promise<void> {
      if (document.hidden) return;
      // A refresh that fails makes Next.js load the page anew, so ask first whether the server is there.
      const ready = await fetch("/api/health/ready").then(
        (reply) => reply.ok,
        () => false,
      );
      if (ready && !left) startTransition(() => router.refresh());
    }
    // Other pages only need their banners kept up.
    const timer = setInterval(() => void refresh(), (LIVE_PAGES.test(path) ? 3 : 30) * SECOND);
    return () => {
      left = true;
      clearInterval(timer);
    };
  }, [router, path, pending]);
  return null;
}
