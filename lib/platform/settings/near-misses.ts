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
  // Short names are near to too many others.
  const allowed = nearest.length < 7 ? 0 : nearest.length < 16 ? 2 : 3;
  return USUAL_NAMES[upper] ?? (distance(upper, nearest) <= allowed ? nearest : undefined);
}

/** Names that look like a setting that is not set. They only warn, since they may belong to another program. */
export function findNearMisses(raw: Record<string, string>): Problem[] {
  return Object.keys(raw).flatMap((setting) => {
    const name = meant(setting);
    return name && !(name in raw)
      ? { setting, message: `is not a setting, and is ignored. Did you mean ${name}?` }
      : [];
  });
}
