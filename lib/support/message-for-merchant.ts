import { conditionInfo, knownCode } from "@/lib/domain/conditions";
import { chooseLocale } from "@/lib/domain/locale";
import { fill, MESSAGES } from "@/lib/domain/messages/messages";

interface Recipient {
  name: string;
  locale: string | null;
  link: { url: string } | null;
}

/** Words for support to paste into their own mail or chat, in the merchant's language, with the open link. */
export function messageForMerchant(code: string, partner: string, merchant: Recipient | null): string {
  const { mail, failures } = MESSAGES[chooseLocale(merchant?.locale)];
  const { title, body } = failures[knownCode(code)];
  const link = merchant?.link;
  // If the message includes a new link, leave out the advice to ask for one.
  const advice = link && conditionInfo(code).class === "visit" ? "" : body;
  const parts = [
    merchant && mail.greeting,
    `${title}. ${advice}`.trim(),
    link && `${mail.button}: ${link.url}`,
    "{partner}",
  ];
  return fill(parts.filter(Boolean).join("\n\n"), { partner, merchant: merchant?.name ?? "" });
}
