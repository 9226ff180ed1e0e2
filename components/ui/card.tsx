import { clsx } from "clsx";
import type { ReactNode } from "react";

interface Props {
  title?: string;
  description?: ReactNode;
  action?: ReactNode;
  /** Removes the padding, for tables and lists that run to the card's edges. */
  flush?: boolean;
  children: ReactNode;
}

export function Card({ title, description, action, flush, children }: Props): ReactNode {
  return (
    <section className="min-w-0 rounded-lg border border-line bg-card shadow-xs">
      {title && (
        <div className="flex flex-wrap items-center justify-between gap-x-4 gap-y-2 border-b border-line px-4 py-3">
          <div>
            <h2 className="font-semibold">{title}</h2>
            {description && <p className="mt-0.5 text-muted">{description}</p>}
          </div>
          {action}
        </div>
      )}
      <div className={clsx(!flush && "space-y-4 p-4")}>{children}</div>
    </section>
  );
}
