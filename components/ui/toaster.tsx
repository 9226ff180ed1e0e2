"use client";

import { useEffect, useState, type ReactNode } from "react";
import { SECOND } from "@/lib/domain/time";
import { Notice } from "./notice";

interface Toast {
  text: string;
  tone: "good" | "bad" | "info";
}

/** Reports an outcome even when the button that caused it has gone from the page. */
export function toast(text: string, tone: Toast["tone"]): void {
  window.dispatchEvent(new CustomEvent<Toast>("toast", { detail: { text, tone } }));
}

export function Toaster(): ReactNode {
  const [shown, setShown] = useState<Toast | null>(null);
  useEffect(() => {
    const show = (event: Event): void => setShown((event as CustomEvent<Toast>).detail);
    window.addEventListener("toast", show);
    return () => window.removeEventListener("toast", show);
  }, []);
  useEffect(() => {
    if (!shown) return;
    // On a busy page the timer can fire after the next toast has arrived, which must stay.
    const leave = (): void => setShown((latest) => (latest === shown ? null : latest));
    const timer = setTimeout(leave, (shown.tone === "bad" ? 12 : 5) * SECOND);
    return () => clearTimeout(timer);
  }, [shown]);
  return (
    <div role="status" className="pointer-events-none fixed inset-x-4 bottom-4 z-50 flex justify-center">
      {shown && (
        <div className="max-w-md rounded-lg border border-line shadow-lg">
          <Notice tone={shown.tone}>{shown.text}</Notice>
        </div>
      )}
    </div>
  );
}
