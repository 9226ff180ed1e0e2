export type Batched<Key, T> = (key: Key) => Promise<T | undefined>;

/**
 * Serves many keys with one query, which starts after `waitMs` or else at the end of this turn. A key waits for the
 * next query and never joins one that has begun, so an answer is never older than the question: this is not a cache.
 */
export function batched<Key, T>(load: (keys: Key[]) => Promise<Map<Key, T>>, waitMs = 0): Batched<Key, T> {
  let next: { keys: Set<Key>; found: Promise<Map<Key, T>> } | null = null;
  return (key) => {
    if (!next) {
      const keys = new Set<Key>();
      const found = new Promise((resolve) =>
        waitMs > 0 ? setTimeout(resolve, waitMs) : setImmediate(resolve),
      ).then(() => {
        next = null;
        return load([...keys]);
      });
      next = { keys, found };
    }
    next.keys.add(key);
    return next.found.then((found) => found.get(key));
  };
}
