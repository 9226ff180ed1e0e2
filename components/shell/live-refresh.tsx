"use client";

import { usePathname, useRouter } from "next/navigation";
import { useEffect, useTransition } from "react";
import { SECOND } from "@/lib/domain/time";

const LIVE_PAGES = /^\/(overview|merchants|support|inbox|settings\/webhooks)/;

/** Reloads the page's data periodically while the tab is visible, without clearing form fields. */
export function LiveRefresh(): null {
  const [router, path] = [useRouter(), usePathname()];
  const [pending, startTransition] = useTransition();
  useEffect(() => {
    // The system check calls Cybersource and the mail server, and a mailing's preview reads every
    // chosen merchant, so they run only when asked to.
    if (pending || path === "/settings/system" || path === "/merchants/invite") return;
    let left = false;
    async function refresh(): Promise<void> {
      // While somebody signs in again, the session is being replaced, and a refresh would leave the page.
      if (document.hidden || document.getElementById("sign-in-again")) return;
      // Next.js does a full page load when a refresh fails, so check first that the server is up.
      const ready = await fetch("/api/health/ready").then(
        (reply) => reply.ok,
        () => false,
      );
      if (ready && !left) startTransition(() => router.refresh());
    }
    // Other pages refresh less often, only to keep their banners current.
    const timer = setInterval(() => void refresh(), (LIVE_PAGES.test(path) ? 3 : 30) * SECOND);
    return () => {
      left = true;
      clearInterval(timer);
    };
  }, [router, path, pending]);
  return null;
}
