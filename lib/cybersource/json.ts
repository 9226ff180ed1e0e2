export type JsonObject = Record<string, unknown>;

export function asObject(value: unknown): JsonObject | null {
  return typeof value === "object" && value !== null && !Array.isArray(value) ? (value as JsonObject) : null;
}

export function parseObject(text: string): JsonObject | null {
  try {
    return asObject(JSON.parse(text.replace(/^\ufeff/, "")));
  } catch {
    return null;
  }
}

/** Truncates untrusted text and replaces the characters that PostgreSQL or a log could not take. */
export function printable(text: string, max: number): string {
  return text
    .slice(0, max)
    .replace(/[\p{Cc}\p{Cs}]/gu, " ")
    .trim();
}
