import * as z from "zod";
import { counted } from "./count";
import type { Locale } from "./locale";

/** Plain text throughout; it is escaped when the HTML part is made. */
export interface MailContent {
  to: string[];
  locale: Locale;
  subject: string;
  /** The first is the greeting, if the mail has a `note`. */
  paragraphs: string[];
  /** The sender's own words, which follow the greeting. */
  note?: string;
  /** Each account that the mail is about. With several, each has its own link in place of the button. */
  accounts?: { name: string; id?: string; link?: { label: string; url: string } }[];
  button?: { label: string; url: string };
  footnote?: string;
}

/** An address with more accounts than this gets a further mail for the rest. */
export const ACCOUNTS_PER_MAIL = 50;

export const MAX_NOTE_LENGTH = 500;

export const mailingInput = z.strictObject({
  message: z
    .string("Must be text.")
    .overwrite((text) => text.replace(/\r\n?/g, "\n").trim())
    .max(MAX_NOTE_LENGTH, `Use at most ${MAX_NOTE_LENGTH} characters.`)
    .refine((text) => !/[^\P{Cc}\n\t]|\p{Cs}/u.test(text), "Remove the control characters.")
    .nullish()
    .describe("Plain text that each mail carries after its greeting."),
});

export const mailingPlan = z.object({
  merchants: z.number().describe("How many merchants get a link."),
  mails: z.number().describe(`One for each address, with up to ${ACCOUNTS_PER_MAIL} accounts in it.`),
  skipped: z.object({
    noEmail: z.number(),
    connected: z.number().describe("Connected, with no reason to consent again that the filter asks about."),
    disconnected: z
      .number()
      .describe("Disconnected. They are mailed only if the filter is `status=disconnected`."),
    recentlyMailed: z.number().describe("Mailed in the last 24 hours, or with a mail on its way."),
  }),
});

export type MailingPlan = z.output<typeof mailingPlan>;

export function showPlan({ mails, merchants }: MailingPlan): string {
  return `${counted(mails, "mail")} for ${counted(merchants, "merchant")}`;
}
