export type Query = Record<string, string | number | undefined>;

/** Appends the query parameters to the path, leaving out empty ones. */
export function href(path: string, query: Query): string {
  const entries = Object.entries(query).flatMap(([name, value]) => (value ? [[name, String(value)]] : []));
  return entries.length > 0 ? `${path}?${new URLSearchParams(entries).toString()}` : path;
}

/** Returns the path if it is on this site, and otherwise the home page, to prevent open redirects. */
export function localPath(path: unknown): string {
  return typeof path === "string" && /^\/(?!\/)[\w\-./?=&%+]*$/.test(path) ? path : "/";
}
