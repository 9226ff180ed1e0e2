import type { Shown } from "./edits";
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
  /** Stored values that the author has now seen, after a save or a conflict. */
  seen?: Shown;
}

export type FormAction = (previous: FormState, form: FormData) => Promise<FormState>;

/** The fields that the browser adds to every form. */
export const SENT_ALONG = {
  /** Random, and the same when a form is sent again because no answer came. */
  once: "_once",
  /** The build that the page came from. */
  build: "_build",
  /** The stored values that the form showed, as JSON. */
  seen: "_seen",
} as const;

/** Next.js writes it into both the server's and the browser's code. It is empty in development. */
export const BUILD_ID: string = process.env.NEXT_PUBLIC_BUILD_ID ?? "";

/** Where an open page asks whether its session lives, and which build is serving. */
export const PULSE_PATH = "/pulse";
