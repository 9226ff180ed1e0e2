import type { LucideIcon } from "lucide-react";
import type { ReactNode } from "react";

interface Props {
  icon: LucideIcon;
  title: string;
  text: string;
  heading?: "h1" | "p";
  children?: ReactNode;
}

export function EmptyState({ icon: Icon, title, text, heading: Heading = "p", children }: Props): ReactNode {
  return (
    <div className="flex flex-col items-center px-4 py-12 text-center">
      <span className="rounded-full bg-sunken p-3 text-muted">
        <Icon className="size-5" aria-hidden />
      </span>
      <Heading className="mt-3 text-base font-semibold">{title}</Heading>
      <p className="mt-1 max-w-sm text-muted">{text}</p>
      {children && <div className="mt-4 flex flex-wrap justify-center gap-2">{children}</div>}
    </div>
  );
}
