"use client";

import { useEffect, useId, useRef, type ReactNode } from "react";
import { buttonClass, type ButtonVariant } from "./button";

interface Props {
  title: string;
  onClose: () => void;
  action?: { label: string; variant: ButtonVariant; run: () => void };
  children: ReactNode;
}

/** A modal that is open for as long as it is rendered. */
export function Dialog({ title, onClose, action, children }: Props): ReactNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const titleId = useId();
  useEffect(() => dialog.current?.showModal(), []);
  return (
    <dialog
      ref={dialog}
      aria-labelledby={titleId}
      onClose={onClose}
      className="m-auto w-md max-w-[calc(100vw-2rem)] space-y-3 rounded-xl border border-line bg-card p-5 text-left whitespace-normal text-ink shadow-xl backdrop:bg-black/50"
    >
      <h2 id={titleId} className="text-base font-semibold wrap-anywhere">
        {title}
      </h2>
      {children}
      <form method="dialog" className="flex justify-end gap-2 pt-2">
        <button className={buttonClass()}>{action ? "Cancel" : "Close"}</button>
        {action && (
          <button className={buttonClass(action.variant)} onClick={action.run}>
            {action.label}
          </button>
        )}
      </form>
    </dialog>
  );
}
