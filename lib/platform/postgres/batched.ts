/**
 * Looks up many keys in one query. A key waits for the next query and never joins one that has begun,
 * so an answer is never older than the question: this is not a cache.
 */
export function batched<T>(
  load: (keys: string[]) => Promise<Map<string, T>>,
): (key: string) => Promise<T | undefined> {
  let next: { keys: Set<string>; found: Promise<Map<string, T>> } | null = null;
  return async (key) => {
    if (!next) {
      const keys = new Set<string>();
      const found = new Promise((resolve) => setImmediate(resolve)).then(() => {
        next = null;
        return load([...keys]);
      });
      next = { keys, found };
    }
    next.keys.add(key);
    return (await next.found).get(key);
  };
}
