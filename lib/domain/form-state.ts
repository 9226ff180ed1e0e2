import type { FieldErrors } from "./errors";

/** What a server action tells its form. */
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
