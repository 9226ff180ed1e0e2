import type { FieldErrors } from "./errors";

/** The result that a server action returns to its form. */
export interface FormState {
  code?: string;
  error?: string;
  fields?: FieldErrors;
  message?: string;
  /** Shown once, masked. */
  secret?: string;
  recoveryCodes?: string[];
}

export type FormAction = (previous: FormState, form: FormData) => Promise<FormState>;
