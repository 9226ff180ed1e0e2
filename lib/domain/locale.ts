import { searchText } from "./search-text";

export const LOCALES = ["en", "es", "fr", "pt"] as const;

export type Locale = (typeof LOCALES)[number];

export const LOCALE_LABELS: Record<Locale, string> = {
  en: "English",
  es: "Spanish",
  fr: "French",
  pt: "Portuguese",
};

const OTHER_NAMES: Record<Locale, string[]> = {
  en: ["ingles", "anglais"],
  es: ["espanol", "castellano", "espagnol", "espanhol"],
  fr: ["francais", "frances"],
  pt: ["portugues", "portugais"],
};

/** Accepts forms such as `pt`, `pt-BR`, `en_US.UTF-8`, "Portuguese" and "Português". */
export function asLocale(tag: string): Locale | undefined {
  const [language = ""] = searchText(tag).split(/[-_ ]/);
  return LOCALES.find((locale) =>
    [locale, LOCALE_LABELS[locale].toLowerCase(), ...OTHER_NAMES[locale]].includes(language),
  );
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
