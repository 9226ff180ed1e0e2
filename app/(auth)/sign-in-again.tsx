"use client";

import { use, useEffect, useState, type ReactNode } from "react";
import { SIGN_IN_WANTED, type SignInWanted } from "@/components/ui/ask-to-sign-in";
import { buttonClass } from "@/components/ui/button";
import { Dialog } from "@/components/ui/dialog";
import { Field } from "@/components/ui/field";
import { Form, FormContext } from "@/components/ui/form";
import type { FormState } from "@/lib/domain/form-state";
import type { WaysToSignIn } from "@/lib/staff/sessions";
import { signInAgainAction } from "./actions";

const CHANNEL = "signed-in-again";
const FORM = "sign-in-again";

/** Shown in the tab that went to the identity provider. It tells the first tab to go on. */
export function TellFirstTab(): null {
  useEffect(() => {
    new BroadcastChannel(CHANNEL).postMessage(true);
    window.close();
  }, []);
  return null;
}

/** Calls `done` when the form around it succeeds, or another tab says that it has signed in. */
function WhenSignedIn({ done }: { done: () => void }): null {
  const { code } = use(FormContext);
  useEffect(() => {
    if (code === "signed_in") return done();
    const channel = new BroadcastChannel(CHANNEL);
    channel.onmessage = done;
    return () => channel.close();
  }, [code, done]);
  return null;
}

const CODE_HINT = "A new code from your authenticator app, or a recovery code.";

function ProofFields({ hasSecondFactor }: WaysToSignIn): ReactNode {
  return (
    <>
      <Field name="currentPassword" label="Your password" type="password" autoComplete="current-password" />
      {hasSecondFactor && <Field name="code" label="Code" hint={CODE_HINT} autoComplete="one-time-code" />}
    </>
  );
}

async function postStep(step: object): Promise<FormState> {
  const reply = await fetch("/sign-in/resume", { method: "POST", body: JSON.stringify(step) });
  return (await reply.json()) as FormState;
}

/** Starts a new session for the person whose page this is, with the password and then any code. */
async function resume(email: string, form: FormData): Promise<FormState> {
  const first = await postStep({ email, password: form.get("currentPassword") });
  const state =
    first.code === "owes_code" && form.has("code") ? await postStep({ code: form.get("code") }) : first;
  if (state.fields?.password) return { ...state, fields: { currentPassword: state.fields.password } };
  if (!state.code?.startsWith("owes_")) return state;
  return {
    error:
      "Your account now needs a second factor. Sign in in another tab, then close this and send your form again.",
  };
}

/** Signs in without leaving the page, so that what was typed stays, and then repeats the step that was refused. */
export function SignInAgain(ways: WaysToSignIn): ReactNode {
  const { email, viaSso, usesPassword } = ways;
  const [wanted, setWanted] = useState<SignInWanted>();
  useEffect(() => {
    // The dialog's own form can find that the session has ended. The step that waits for it is still the first one.
    const open = (event: Event): void => {
      const { detail } = event as CustomEvent<SignInWanted>;
      setWanted((waiting) => (waiting ? { ...waiting, hasEnded: detail.hasEnded } : detail));
    };
    window.addEventListener(SIGN_IN_WANTED, open);
    return () => window.removeEventListener(SIGN_IN_WANTED, open);
  }, []);
  if (!wanted) return null;
  const { hasEnded, retry } = wanted;
  const done = (): void => {
    setWanted(undefined);
    retry();
  };
  const provider = viaSso && (
    <a
      href={`/sign-in/sso?${hasEnded ? "resume" : "again"}=1`}
      target="_blank"
      className={buttonClass(usesPassword ? "secondary" : "primary")}
    >
      Sign in with single sign-on
    </a>
  );
  const submit = usesPassword && (
    <button form={FORM} className={buttonClass("primary")}>
      Sign in and continue
    </button>
  );
  return (
    <Dialog
      title="Sign in again to continue"
      onClose={() => setWanted(undefined)}
      button={submit || provider}
    >
      <p className="text-muted">
        {hasEnded
          ? `Your session as ${email} has ended.`
          : "This step needs a sign-in from the last five minutes."}{" "}
        {viaSso && "Your identity provider opens in a new tab. "}
        What you have typed is kept.
      </p>
      {viaSso && !hasEnded && (
        <p className="text-xs text-muted">
          Google, and Entra without its optional auth_time claim, do not say when you signed in. With those,
          the server needs OIDC_TRUST_SIGN_IN=true.
        </p>
      )}
      {submit && provider}
      <Form id={FORM} action={hasEnded ? (_, form) => resume(email, form) : signInAgainAction}>
        <WhenSignedIn done={done} />
        {usesPassword && <ProofFields {...ways} />}
      </Form>
    </Dialog>
  );
}
