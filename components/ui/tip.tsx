"use client";

import { Tooltip } from "@base-ui/react/tooltip";
import { useId, useState, type ReactNode } from "react";
import { POPUPS, useInBrowser } from "./popups";

const TRIGGER = "relative z-1 whitespace-nowrap";

/** A tooltip that opens on hover, focus and tap. */
export function Tip({ tip, children }: { tip: ReactNode; children: ReactNode }): ReactNode {
  const [open, setOpen] = useState(false);
  const id = useId();
  if (!useInBrowser()) return <span className={TRIGGER}>{children}</span>;
  return (
    <Tooltip.Root open={open} onOpenChange={setOpen}>
      <Tooltip.Trigger
        render={<span tabIndex={0} />}
        delay={150}
        closeOnClick={false}
        onClick={() => setOpen(true)}
        aria-describedby={open ? id : undefined}
        className={TRIGGER}
      >
        {children}
      </Tooltip.Trigger>
      <Tooltip.Portal container={POPUPS}>
        <Tooltip.Positioner sideOffset={6} className="z-30">
          <Tooltip.Popup id={id} role="tooltip" className="popup px-2.5 py-1.5 text-xs">
            {tip}
          </Tooltip.Popup>
        </Tooltip.Positioner>
      </Tooltip.Portal>
    </Tooltip.Root>
  );
}
