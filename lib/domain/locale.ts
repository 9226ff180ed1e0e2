export const LOCALES = ["en", "es", "fr", "pt"] as const;

export type Locale = (typeof LOCALES)[number];

export const LOCALE_LABELS: Record<Locale, string> = {
  en: "English",
  es: "Spanish",
  fr: "French",
  pt: "Portuguese",
};

function asLocale(tag: string): Locale | undefined {
  return LOCALES.find((locale) => locale === tag.trim().toLowerCase().split(/[-_]/)[0]);
}

/** The merchant's own setting, else the best match for an Accept-Language header, else English. */
export function chooseLocale(setting: string | null | undefined, acceptLanguage?: string | null): Locale {
  const accepted = (acceptLanguage ?? "")
    .split(",")
    .map((entry) => entry.split(/;\s*q=/))
    .map(([tag = "", weight = "1"]) => ({ tag, weight: Number(weight) }))
    .filter(({ weight }) => weight > 0)
    .sort((a, b) => b.weight - a.weight);
  return [setting ?? "", ...accepted.map(({ tag }) => tag)].map(asLocale).find(Boolean) ?? "en";
}
