"use client";

import { LoaderCircle } from "lucide-react";
import {
  createContext,
  startTransition,
  use,
  useActionState,
  useEffect,
  useRef,
  type ReactNode,
} from "react";
import type { FormAction, FormState } from "@/lib/domain/form-state";
import { askToSignIn } from "./ask-to-sign-in";
import { buttonClass, type ButtonVariant } from "./button";
import { Notice } from "./notice";
import { Secret } from "./secret";

export const FormContext = createContext<FormState & { pending: boolean }>({ pending: false });

interface Props {
  action: FormAction;
  /** Lets a button outside the form submit it. */
  id?: string;
  /** Sent along as hidden fields. */
  values?: Record<string, string | string[]>;
  /** Empties the fields after a success. */
  clears?: boolean;
  className?: string;
  children: ReactNode;
}

export function HiddenFields({ values }: { values: Record<string, string | string[]> }): ReactNode {
  return Object.entries(values).flatMap(([name, value]) =>
    [value].flat().map((item) => <input key={name + item} type="hidden" name={name} value={item} />),
  );
}

export function Form({
  action,
  id,
  values = {},
  clears,
  className = "space-y-4",
  children,
}: Props): ReactNode {
  const [state, submit, pending] = useActionState(action, {});
  const form = useRef<HTMLFormElement>(null);
  useEffect(() => {
    askToSignIn(state, () => form.current?.requestSubmit());
    if (state.error) form.current?.querySelector<HTMLElement>("[aria-invalid=true]")?.focus();
    else if (clears && state.message) form.current?.reset();
    // A secret is shown once, so it must not appear out of sight.
    if (state.secret) form.current?.lastElementChild?.scrollIntoView({ block: "center" });
  }, [state, clears]);
  useEffect(() => {
    for (const button of document.querySelectorAll<HTMLButtonElement>(`button[form="${id}"]`))
      button.disabled = pending;
  }, [id, pending]);
  return (
    <form
      ref={form}
      id={id}
      action={submit}
      noValidate
      className={className}
      onSubmit={(event) => {
        // By default, React resets the fields even when the server rejects them.
        event.preventDefault();
        const data = new FormData(event.currentTarget, event.nativeEvent.submitter);
        if (!pending) startTransition(() => submit(data));
      }}
    >
      <HiddenFields values={values} />
      <FormContext value={{ ...state, pending }}>{children}</FormContext>
      {state.error && (
        <Notice tone="bad" role="alert">
          {state.fields ? "That did not go through. Correct the marked fields and try again." : state.error}
        </Notice>
      )}
      {state.message && (
        <Notice tone="good" role="status">
          {state.message}
          {state.secret && <Secret key={state.secret} value={state.secret} />}
        </Notice>
      )}
    </form>
  );
}

export function Submit({
  variant = "primary",
  children,
}: {
  variant?: ButtonVariant;
  children: ReactNode;
}): ReactNode {
  const { pending } = use(FormContext);
  return (
    <button className={buttonClass(variant)} disabled={pending}>
      {pending && <LoaderCircle className="animate-spin" aria-hidden />}
      {children}
    </button>
  );
}
