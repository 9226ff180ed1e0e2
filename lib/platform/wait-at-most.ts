/** Returns the result, or undefined on timeout. The work is not cancelled. */
export async function waitAtMost<T>(work: Promise<T>, milliseconds: number): Promise<T | undefined> {
  let timer: NodeJS.Timeout | undefined;
  // `setImmediate` lets a result that arrived while the event loop was busy win over the timeout.
  const timeUp = new Promise<undefined>(
    (resolve) => (timer = setTimeout(() => setImmediate(resolve, undefined), milliseconds)),
  );
  return Promise.race([work, timeUp]).finally(() => clearTimeout(timer));
}
