/**
 * Decodes an ID from a URL path. A merchant's may be `ref:` and a percent-encoded reference, which is
 * case-sensitive.
 */
export function readPathId(segment: string): string {
  const text = segment.includes("%") ? decodeURIComponent(segment) : segment;
  return text.startsWith("ref:") ? text : text.toLowerCase();
}
