import type { FormState } from "@/lib/domain/form-state";

export const SIGN_IN_WANTED = "sign-in-wanted";

/** If the server wants a recent sign-in, opens the dialog for it and returns true. `retry` runs once that is done. */
export function askToSignIn({ code }: FormState, retry: () => void): boolean {
  if (code === "sign_in_again") window.dispatchEvent(new CustomEvent(SIGN_IN_WANTED, { detail: retry }));
  return code === "sign_in_again";
}
