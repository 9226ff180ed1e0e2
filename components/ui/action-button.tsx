"use client";

import { LoaderCircle } from "lucide-react";
import { unstable_rethrow } from "next/navigation";
import { useState, useTransition, type ReactNode } from "react";
import type { FormAction, FormState } from "@/lib/domain/form-state";
import { buttonClass, type ButtonVariant } from "./button";
import { Dialog } from "./dialog";
import { Secret } from "./secret";
import { toast } from "./toaster";

interface Props {
  action: FormAction;
  values?: Record<string, string>;
  variant?: ButtonVariant;
  /** Says what will happen, and asks first. */
  confirm?: { title: string; text: string; button: string };
  children: ReactNode;
}

/** Reports the outcome, or returns it if it holds a secret that must stay on the screen. */
export async function perform(action: FormAction, form: FormData): Promise<FormState | undefined> {
  try {
    const { error, fields, message, secret } = await action({}, form);
    if (error) toast(Object.values(fields ?? {})[0] ?? error, "bad");
    else if (secret) return { message, secret };
    else if (message) toast(message, "good");
  } catch (error) {
    unstable_rethrow(error);
    toast("The server did not answer. Reload to see whether it was done.", "bad");
  }
}

/** A button that calls a server action and reports what came of it. */
export function ActionButton({ action, values = {}, variant, confirm, children }: Props): ReactNode {
  const [pending, startTransition] = useTransition();
  const [asking, setAsking] = useState(false);
  const [result, setResult] = useState<FormState>();
  function run(): void {
    const form = new FormData();
    for (const [name, value] of Object.entries(values)) form.set(name, value);
    startTransition(async () => setResult(await perform(action, form)));
  }
  return (
    <>
      <button
        type="button"
        className={buttonClass(variant)}
        disabled={pending}
        onClick={confirm ? () => setAsking(true) : run}
      >
        {pending && <LoaderCircle className="animate-spin" aria-hidden />}
        {children}
      </button>
      {confirm && asking && (
        <Dialog
          title={confirm.title}
          onClose={() => setAsking(false)}
          action={{ label: confirm.button, variant: variant === "danger" ? "danger" : "primary", run }}
        >
          <p className="text-muted">{confirm.text}</p>
        </Dialog>
      )}
      {result?.secret && (
        <Dialog title="Shown once" onClose={() => setResult(undefined)}>
          <p className="text-muted">{result.message}</p>
          <Secret value={result.secret} />
        </Dialog>
      )}
    </>
  );
}
