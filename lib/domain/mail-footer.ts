import type { Brand } from "./brand";
import type { MailContent } from "./mail";
import { MESSAGES } from "./messages/messages";

export function footerOf({ locale, footnote }: MailContent, { supportContact }: Brand): string[] {
  return [footnote ?? [], supportContact ? `${MESSAGES[locale].common.help} ${supportContact}` : []].flat();
}
