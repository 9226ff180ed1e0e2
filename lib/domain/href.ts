export type Query = Record<string, string | number | undefined>;

/** A path with the parameters that have a value. */
export function href(path: string, query: Query): string {
  const entries = Object.entries(query).flatMap(([name, value]) => (value ? [[name, String(value)]] : []));
  return entries.length > 0 ? `${path}?${new URLSearchParams(entries).toString()}` : path;
}

/** The path if it stays on this site, else the home page. */
export function localPath(path: unknown): string {
  return typeof path === "string" && /^\/(?!\/)[\w\-./?=&%+]*$/.test(path) ? path : "/";
}
