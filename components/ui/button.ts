import { clsx } from "clsx";

const VARIANTS = {
  primary: "border-transparent bg-accent text-on-accent shadow-xs hover:brightness-110",
  secondary: "border-edge bg-card shadow-xs hover:bg-sunken",
  danger: "border-edge bg-card text-bad shadow-xs hover:bg-bad-soft",
  quiet: "border-transparent text-muted hover:bg-sunken hover:text-ink",
};

export type ButtonVariant = keyof typeof VARIANTS;

export function buttonClass(variant: ButtonVariant = "secondary"): string {
  return clsx(
    "inline-flex h-9 shrink-0 items-center justify-center gap-1.5 rounded-md border px-3 font-medium whitespace-nowrap disabled:opacity-70 aria-disabled:opacity-70 [&_svg]:size-4",
    VARIANTS[variant],
  );
}
