"use client";

import { Dialog as Base } from "@base-ui/react/dialog";
import type { ReactNode } from "react";
import { buttonClass, type ButtonVariant } from "./button";

interface Props {
  title: string;
  onClose: () => void;
  action?: { label: string; variant: ButtonVariant; run: () => void };
  /** The dialog's own main button, such as one that submits a form in it. */
  button?: ReactNode;
  /** The page must not be reloaded under it. */
  holdsSecret?: boolean;
  children: ReactNode;
}

/**
 * A modal that is open while it is rendered. Clicking outside does not close it, because it may show a secret
 * that cannot be shown again.
 */
export function Dialog({ title, onClose, action, button, holdsSecret, children }: Props): ReactNode {
  return (
    <Base.Root open onOpenChange={onClose} disablePointerDismissal>
      <Base.Portal>
        <Base.Backdrop className="backdrop" />
        <Base.Popup
          data-secret={holdsSecret || undefined}
          className="modal top-1/2 w-md -translate-y-1/2 space-y-3 p-5"
        >
          <Base.Title className="text-base font-semibold wrap-anywhere">{title}</Base.Title>
          {children}
          <div className="flex justify-end gap-2 pt-2">
            <Base.Close className={buttonClass()}>{action || button ? "Cancel" : "Close"}</Base.Close>
            {button}
            {action && (
              <Base.Close className={buttonClass(action.variant)} onClick={action.run}>
                {action.label}
              </Base.Close>
            )}
          </div>
        </Base.Popup>
      </Base.Portal>
    </Base.Root>
  );
}
