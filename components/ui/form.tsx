"use client";

import { LoaderCircle } from "lucide-react";
import {
  createContext,
  use,
  useActionState,
  useEffect,
  useRef,
  useState,
  useTransition,
  type ReactNode,
} from "react";
import type { Shown } from "@/lib/domain/edits";
import { SENT_ALONG, type FormAction, type FormState } from "@/lib/domain/form-state";
import { askToSignIn } from "./ask-to-sign-in";
import { buttonClass, type ButtonVariant } from "./button";
import { Notice } from "./notice";
import { Secret } from "./secret";
import { useSend } from "./use-send";

export const FormContext = createContext<FormState & { pending: boolean }>({ pending: false });

interface Props {
  action: FormAction;
  /** Lets a button outside the form submit it. */
  id?: string;
  /** Sent along as hidden fields. */
  values?: Record<string, string | string[]>;
  /** For an edit: the stored values that its fields start with. */
  seen?: Shown;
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

/** The server takes no larger body. */
const MAX_FORM_BYTES = 250 * 1024;

/** What the server could not tell by itself. A browser sends an impossible or half-typed date as no date at all. */
function findProblem(form: HTMLFormElement, data: FormData): FormState | null {
  const unreadable = [...form.querySelectorAll("input")].filter((input) => input.validity.badInput);
  if (unreadable.length > 0) {
    const fields = unreadable.map(
      ({ name }) => [name, "Enter a whole date that exists, with its day, month and year."] as const,
    );
    return { code: "invalid_input", error: "A date is incomplete.", fields: Object.fromEntries(fields) };
  }
  const texts = [...data.values()].filter((value) => typeof value === "string");
  return new Blob(texts).size > MAX_FORM_BYTES
    ? { error: "That is too much text. Shorten it, and send it again." }
    : null;
}

function Outcome({ code, error, fields, message, secret }: FormState): ReactNode {
  const marked = fields && code !== "changed_meanwhile";
  return (
    <>
      {error && (
        <Notice tone="bad" role="alert">
          {marked ? "That did not go through. Correct the marked fields and try again." : error}
        </Notice>
      )}
      {message && (
        <Notice tone="good" role="status">
          {message}
          {secret && <Secret key={secret} value={secret} />}
        </Notice>
      )}
    </>
  );
}

/** A form that keeps its text whatever becomes of the request. While it has any, it is marked `data-unsaved`. */
export function Form({
  action,
  id,
  values = {},
  seen: first,
  clears,
  className = "space-y-4",
  children,
}: Props): ReactNode {
  // The browser posts the form by itself until the page's scripts have loaded.
  const [posted, post] = useActionState(action, {});
  const [answered, setAnswered] = useState<FormState>();
  const state = answered ?? posted;
  // A refresh brings newer values than the fields show, so these change only when the server says so.
  const [seen, setSeen] = useState(first);
  const [hasText, setHasText] = useState(false);
  const [pending, startTransition] = useTransition();
  const form = useRef<HTMLFormElement>(null);
  const send = useSend();

  async function submit(element: HTMLFormElement, submitter: HTMLElement | null): Promise<void> {
    const data = new FormData(element, submitter);
    const next = findProblem(element, data) ?? (await send(action, data));
    askToSignIn(next, () => element.requestSubmit(submitter?.isConnected ? submitter : undefined));
    if (!next.error && clears) element.reset();
    if (!next.error) setHasText(false);
    setSeen((before) => before && { ...before, ...next.seen });
    setAnswered(next);
  }

  useEffect(() => {
    if (state.error) form.current?.querySelector<HTMLElement>("[aria-invalid=true]")?.focus();
    // A secret is shown once, so it must not appear out of sight.
    if (state.secret) form.current?.lastElementChild?.scrollIntoView({ block: "center" });
  }, [state]);
  useEffect(() => {
    for (const button of document.querySelectorAll<HTMLButtonElement>(`button[form="${id}"]`))
      button.disabled = pending;
  }, [id, pending]);
  return (
    <form
      ref={form}
      id={id}
      action={post}
      noValidate
      className={className}
      data-unsaved={hasText || undefined}
      data-secret={Boolean(state.secret ?? state.recoveryCodes) || undefined}
      onInput={() => setHasText(true)}
      onSubmit={(event) => {
        // By default, React resets the fields even when the server rejects them.
        event.preventDefault();
        const { currentTarget, nativeEvent } = event;
        if (!pending) startTransition(() => submit(currentTarget, nativeEvent.submitter));
      }}
    >
      <HiddenFields values={seen ? { ...values, [SENT_ALONG.seen]: JSON.stringify(seen) } : values} />
      <FormContext value={{ ...state, pending }}>{children}</FormContext>
      <Outcome {...state} />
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
