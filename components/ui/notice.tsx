import { clsx } from "clsx";
import { CircleCheck, Info, TriangleAlert } from "lucide-react";
import type { ReactNode } from "react";
import { TONES, type Tone } from "./badge";

const ICONS = { good: CircleCheck, warn: TriangleAlert, bad: TriangleAlert, info: Info, neutral: Info };

export function Notice({
  tone,
  role,
  children,
}: {
  tone: Tone;
  role?: "alert" | "status";
  children: ReactNode;
}): ReactNode {
  const Icon = ICONS[tone];
  return (
    <div role={role} className={clsx("flex gap-2.5 rounded-lg px-3.5 py-2.5", TONES[tone])}>
      <Icon className="mt-0.5 size-4 shrink-0" aria-hidden />
      <div className="min-w-0 flex-1 wrap-anywhere text-ink">{children}</div>
    </div>
  );
}
