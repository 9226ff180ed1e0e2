"use client";

import { use, useEffect, useState, type ReactNode } from "react";
import { SIGN_IN_WANTED } from "@/components/ui/ask-to-sign-in";
import { buttonClass } from "@/components/ui/button";
import { Dialog } from "@/components/ui/dialog";
import { Field } from "@/components/ui/field";
import { Form, FormContext } from "@/components/ui/form";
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

type Ways = Record<"viaSso" | "usesPassword" | "hasSecondFactor", boolean>;

/** Signs in without leaving the page, so that what was typed stays, and then repeats the step that was refused. */
export function SignInAgain({ viaSso, usesPassword, hasSecondFactor }: Ways): ReactNode {
  const [wanted, setWanted] = useState<CustomEvent<() => void>>();
  useEffect(() => {
    const open = (event: Event): void => setWanted(event as CustomEvent<() => void>);
    window.addEventListener(SIGN_IN_WANTED, open);
    return () => window.removeEventListener(SIGN_IN_WANTED, open);
  }, []);
  if (!wanted) return null;
  const done = (): void => {
    setWanted(undefined);
    wanted.detail();
  };
  const provider = viaSso && (
    <a
      href="/sign-in/sso?again=1"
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
        This step needs a sign-in from the last five minutes.{" "}
        {viaSso && "Your identity provider opens in a new tab. "}
        What you have typed is kept.
      </p>
      {submit && provider}
      <Form id={FORM} action={signInAgainAction}>
        <WhenSignedIn done={done} />
        {usesPassword && (
          <Field
            name="currentPassword"
            label="Your password"
            type="password"
            autoComplete="current-password"
          />
        )}
        {usesPassword && hasSecondFactor && (
          <Field
            name="code"
            label="Code"
            hint="A new code from your authenticator app, or a recovery code."
            autoComplete="one-time-code"
          />
        )}
      </Form>
    </Dialog>
  );
}
