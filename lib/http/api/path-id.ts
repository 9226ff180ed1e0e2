/** An id as a route's path has it. A merchant's may be `ref:` and a percent-encoded reference, whose case counts. */
export function readPathId(segment: string): string {
  const text = segment.includes("%") ? decodeURIComponent(segment) : segment;
  return text.startsWith("ref:") ? text : text.toLowerCase();
}
