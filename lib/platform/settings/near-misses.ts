import { closest, distance } from "fastest-levenshtein";
import type { Problem } from "./environment";
import { FIELDS } from "./fields";
import { SECRET_SETTINGS } from "./secret-files";

const KNOWN = [...Object.keys(FIELDS), ...SECRET_SETTINGS.map((name) => `${name}_FILE`)];

/** Other programs' settings that happen to look like ours. */
const FOREIGN = /^(\w+_PROXY|API_URL|HOME|POSTGRES_PASSWORD)$/;
const USUAL_NAMES: Record<string, string> = {
  DB_URL: "DATABASE_URL",
  POSTGRES_URL: "DATABASE_URL",
  NEXTAUTH_SECRET: "AUTH_SECRET",
};

function meant(name: string): string | undefined {
  const upper = name.toUpperCase();
  if (KNOWN.includes(name) || FOREIGN.test(upper)) return undefined;
  const nearest = closest(upper, KNOWN);
  // Allow fewer typos in short names, which resemble too many unrelated variables.
  const allowed = nearest.length < 7 ? 0 : nearest.length < 16 ? 2 : 3;
  return USUAL_NAMES[upper] ?? (distance(upper, nearest) <= allowed ? nearest : undefined);
}

/** Finds likely misspellings of settings that are not set. They are only warnings, as another program may own them. */
export function findNearMisses(raw: Record<string, string>): Problem[] {
  return Object.keys(raw).flatMap((setting) => {
    const name = meant(setting);
    return name && !(name in raw)
      ? { setting, message: `is not a setting, and is ignored. Did you mean ${name}?` }
      : [];
  });
}
