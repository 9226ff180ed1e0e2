const LINK_WITH_TAIL =
  /^(\/(?:connect|manage|join|setup)\/[\w-]{43})(?!(?:\/(?:start|disconnect|renew|reconnect))?$).*/s;

function decodable(path: string): string {
  try {
    decodeURIComponent(path);
    return path;
  } catch {
    return path.replaceAll("%", "%25");
  }
}

/** Removes text that mail clients or people append to a link's token, and escapes a stray %, which Next.js fails on. */
export function mendUrl(url: string): string {
  if (url.startsWith("/api/") && !url.includes("%")) return url;
  const [path = "", ...query] = url.split("?");
  return [decodable(path.replace(LINK_WITH_TAIL, "$1")), ...query].join("?");
}
