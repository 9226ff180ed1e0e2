"use client";

import { useState, useTransition, type ReactNode } from "react";
import type { FormAction, FormState } from "@/lib/domain/form-state";
import { askToSignIn } from "./ask-to-sign-in";
import { Dialog } from "./dialog";
import { Secret } from "./secret";
import { toast } from "./toaster";
import { useSend } from "./use-send";

export interface ActionCall {
  action: FormAction;
  /** Tells the commands of one menu apart. */
  label?: string;
  values?: Record<string, string | string[]>;
  /** If set, a dialog explains the action and asks for confirmation first. */
  confirm?: { title: string; text: string; button: string };
  danger?: boolean;
  /** Runs after a success. */
  onDone?: () => void;
}

function formOf({ values = {} }: ActionCall): FormData {
  const form = new FormData();
  for (const [name, value] of Object.entries(values))
    for (const item of [value].flat()) form.append(name, item);
  return form;
}

/** Calls server actions from a button, a menu or a select. Render `dialogs` beside the control. */
export function useAction(): { start: (call: ActionCall) => void; pending: boolean; dialogs: ReactNode } {
  const [pending, startTransition] = useTransition();
  const [asked, setAsked] = useState<ActionCall>();
  const [result, setResult] = useState<FormState>();
  const send = useSend();
  /** Shows the outcome in a toast, or in a dialog if it has a secret. */
  async function perform(call: ActionCall): Promise<void> {
    const state = await send(call.action, formOf(call), JSON.stringify([call.label, call.values]));
    if (askToSignIn(state, () => run(call))) return;
    if (state.error) return toast(Object.values(state.fields ?? {})[0] ?? state.error, "bad");
    call.onDone?.();
    if (state.secret) setResult(state);
    else if (state.message) toast(state.message, "good");
  }
  const run = (call: ActionCall): void => startTransition(() => perform(call));
  const dialogs = (
    <>
      {asked?.confirm && (
        <Dialog
          title={asked.confirm.title}
          onClose={() => setAsked(undefined)}
          action={{
            label: asked.confirm.button,
            variant: asked.danger ? "danger" : "primary",
            run: () => run(asked),
          }}
        >
          <p className="text-muted">{asked.confirm.text}</p>
        </Dialog>
      )}
      {result?.secret && (
        <Dialog title="Shown once" holdsSecret onClose={() => setResult(undefined)}>
          <p className="text-muted">{result.message}</p>
          <Secret value={result.secret} />
        </Dialog>
      )}
    </>
  );
  return { start: (call) => (call.confirm ? setAsked(call) : run(call)), pending, dialogs };
}
