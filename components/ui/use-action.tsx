"use client";

import { unstable_rethrow } from "next/navigation";
import { useState, useTransition, type ReactNode } from "react";
import type { FormAction, FormState } from "@/lib/domain/form-state";
import { askToSignIn } from "./ask-to-sign-in";
import { Dialog } from "./dialog";
import { Secret } from "./secret";
import { toast } from "./toaster";

export interface ActionCall {
  action: FormAction;
  values?: Record<string, string | string[]>;
  /** If set, a dialog explains the action and asks for confirmation first. */
  confirm?: { title: string; text: string; button: string };
  danger?: boolean;
}

/** Shows the outcome in a toast. An outcome with a secret is returned instead, to be shown in a dialog. */
async function perform(
  { action, values = {} }: ActionCall,
  retry: () => void,
): Promise<FormState | undefined> {
  const form = new FormData();
  for (const [name, value] of Object.entries(values))
    for (const item of [value].flat()) form.append(name, item);
  try {
    const { code, error, fields, message, secret } = await action({}, form);
    if (askToSignIn({ code }, retry)) return;
    if (error) toast(Object.values(fields ?? {})[0] ?? error, "bad");
    else if (secret) return { message, secret };
    else if (message) toast(message, "good");
  } catch (error) {
    unstable_rethrow(error);
    toast("The server did not answer. Reload the page to see whether the action succeeded.", "bad");
  }
}

/** Calls server actions from a button, a menu or a select. Render `dialogs` beside the control. */
export function useAction(): { start: (call: ActionCall) => void; pending: boolean; dialogs: ReactNode } {
  const [pending, startTransition] = useTransition();
  const [asked, setAsked] = useState<ActionCall>();
  const [result, setResult] = useState<FormState>();
  const run = (call: ActionCall): void =>
    startTransition(async () => setResult(await perform(call, () => run(call))));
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
        <Dialog title="Shown once" onClose={() => setResult(undefined)}>
          <p className="text-muted">{result.message}</p>
          <Secret value={result.secret} />
        </Dialog>
      )}
    </>
  );
  return { start: (call) => (call.confirm ? setAsked(call) : run(call)), pending, dialogs };
}
