/** The result, or undefined once the time is up. The work goes on either way. */
export async function waitAtMost<T>(work: Promise<T>, milliseconds: number): Promise<T | undefined> {
  let timer: NodeJS.Timeout | undefined;
  // The second step lets a result be read that arrived while this process was busy.
  const timeUp = new Promise<undefined>(
    (resolve) => (timer = setTimeout(() => setImmediate(resolve, undefined), milliseconds)),
  );
  return Promise.race([work, timeUp]).finally(() => clearTimeout(timer));
}
