import type { Brand } from "@/lib/domain/brand";
import type { Locale } from "@/lib/domain/locale";
import type { Messages } from "@/lib/domain/messages/en";
import { fill, MESSAGES } from "@/lib/domain/messages/messages";
import type { Screen } from "@/lib/domain/screens";

/** The messages of one language. `say` fills in the partner's and the merchant's names. */
export interface Speaker {
  locale: Locale;
  brand: Brand;
  text: Messages;
  say: (template: string) => string;
}

export function speaker(locale: Locale, brand: Brand, screen: Screen): Speaker {
  const names = { partner: brand.name, merchant: screen.account?.name ?? "" };
  return { locale, brand, text: MESSAGES[locale], say: (template) => fill(template, names) };
}
