"use client";

import { usePathname, useRouter } from "next/navigation";
import { useEffect, useTransition } from "react";
import { BUILD_ID, PULSE_PATH } from "@/lib/domain/form-state";
import { SECOND } from "@/lib/domain/time";
import { askToSignIn } from "../ui/ask-to-sign-in";

const LIVE_PAGES = /^\/(overview|merchants|support|inbox|settings\/webhooks)/;

/** The system check calls Cybersource and the mail server, and a mailing's preview reads every chosen merchant. */
const ON_REQUEST_ONLY = ["/settings/system", "/merchants/invite"];

type Pulse = "alive" | "other_build" | "session_ended" | "no_answer";

async function takePulse(): Promise<Pulse> {
  try {
    const reply = await fetch(PULSE_PATH);
    if (!reply.ok) return reply.status === 401 ? "session_ended" : "no_answer";
    return ((await reply.json()) as { build: string }).build === BUILD_ID ? "alive" : "other_build";
  } catch {
    return "no_answer";
  }
}

/**
 * Reloads the page's data now and then while the tab is visible. Next.js leaves the page when a refresh fails, meets
 * another build or is redirected, so there is none while a form has unsaved text.
 */
export function LiveRefresh(): null {
  const [router, path] = [useRouter(), usePathname()];
  const [pending, startTransition] = useTransition();
  useEffect(() => {
    if (pending || ON_REQUEST_ONLY.includes(path)) return;
    let [hasLeft, hasAsked] = [false, false];
    async function refresh(): Promise<void> {
      // While somebody signs in again, the session is being replaced.
      if (document.hidden || document.getElementById("sign-in-again")) return;
      const pulse = await takePulse();
      if (hasLeft || pulse === "no_answer") return;
      const mustStay = document.querySelector(
        pulse === "alive" ? "[data-unsaved]" : "[data-unsaved], [data-secret]",
      );
      if (!mustStay) return startTransition(() => router.refresh());
      if (pulse === "session_ended" && !hasAsked) askToSignIn({ code: pulse }, () => {});
      hasAsked = pulse === "session_ended";
    }
    // Other pages refresh less often, only to keep their banners current.
    const timer = setInterval(() => void refresh(), (LIVE_PAGES.test(path) ? 3 : 30) * SECOND);
    return () => {
      hasLeft = true;
      clearInterval(timer);
    };
  }, [router, path, pending]);
  return null;
}
