import type { FormState } from "@/lib/domain/form-state";

export const SIGN_IN_WANTED = "sign-in-wanted";

export interface SignInWanted {
  /** Otherwise the session lives, and the step needs a recent sign-in. */
  hasEnded: boolean;
  /** Runs once the person has signed in. */
  retry: () => void;
}

/** If the server wants a sign-in, opens the dialog for it and returns true. */
export function askToSignIn({ code }: FormState, retry: () => void): boolean {
  if (code !== "sign_in_again" && code !== "session_ended") return false;
  const detail = { hasEnded: code === "session_ended", retry };
  window.dispatchEvent(new CustomEvent<SignInWanted>(SIGN_IN_WANTED, { detail }));
  return true;
}
