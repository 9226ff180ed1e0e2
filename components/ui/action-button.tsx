"use client";

import { LoaderCircle } from "lucide-react";
import type { ReactNode } from "react";
import { buttonClass, type ButtonVariant } from "./button";
import { useAction, type ActionCall } from "./use-action";

type Props = Omit<ActionCall, "danger" | "label" | "onDone"> & {
  variant?: ButtonVariant;
  children: ReactNode;
};

/** A button that calls a server action and reports the outcome. */
export function ActionButton({ variant, children, ...call }: Props): ReactNode {
  const { start, pending, dialogs } = useAction();
  return (
    <>
      <button
        type="button"
        className={buttonClass(variant)}
        // The `disabled` attribute would make the button lose keyboard focus.
        aria-disabled={pending}
        onClick={() => pending || start({ ...call, danger: variant === "danger" })}
      >
        {pending && <LoaderCircle className="animate-spin" aria-hidden />}
        {children}
      </button>
      {dialogs}
    </>
  );
}
