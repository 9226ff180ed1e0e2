"use client";

import { LoaderCircle } from "lucide-react";
import { unstable_rethrow } from "next/navigation";
import { useId, useRef, useTransition, type ReactNode } from "react";
import type { FormAction } from "@/lib/domain/form-state";
import { buttonClass, type ButtonVariant } from "./button";
import { toast } from "./toaster";

interface Props {
  action: FormAction;
  values?: Record<string, string>;
  variant?: ButtonVariant;
  /** Says what will happen, and asks first. */
  confirm?: { title: string; text: string; button: string };
  children: ReactNode;
}

async function perform(action: FormAction, values: Record<string, string>): Promise<void> {
  const form = new FormData();
  for (const [name, value] of Object.entries(values)) form.set(name, value);
  try {
    const { error, fields, message } = await action({}, form);
    if (error) toast(Object.values(fields ?? {})[0] ?? error, "bad");
    else if (message) toast(message, "good");
  } catch (error) {
    unstable_rethrow(error);
    toast("The server did not answer. Reload to see whether it was done.", "bad");
  }
}

/** A button that calls a server action and reports what came of it. */
export function ActionButton({ action, values = {}, variant, confirm, children }: Props): ReactNode {
  const [pending, startTransition] = useTransition();
  const dialog = useRef<HTMLDialogElement>(null);
  const titleId = useId();
  const run = (): void => startTransition(() => perform(action, values));
  return (
    <>
      <button
        type="button"
        className={buttonClass(variant)}
        disabled={pending}
        onClick={confirm ? () => dialog.current?.showModal() : run}
      >
        {pending && <LoaderCircle className="animate-spin" aria-hidden />}
        {children}
      </button>
      {confirm && (
        <dialog
          ref={dialog}
          aria-labelledby={titleId}
          className="m-auto w-md max-w-[calc(100vw-2rem)] rounded-xl border border-line bg-card p-5 text-left whitespace-normal text-ink shadow-xl backdrop:bg-black/50"
        >
          <h2 id={titleId} className="text-base font-semibold wrap-anywhere">
            {confirm.title}
          </h2>
          <p className="mt-2 text-muted">{confirm.text}</p>
          <form method="dialog" className="mt-5 flex justify-end gap-2">
            <button className={buttonClass()}>Cancel</button>
            <button className={buttonClass(variant === "danger" ? "danger" : "primary")} onClick={run}>
              {confirm.button}
            </button>
          </form>
        </dialog>
      )}
    </>
  );
}
