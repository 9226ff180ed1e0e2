/** The result, or undefined once the time is up. The work goes on either way. */
export async function waitAtMost<T>(work: Promise<T>, milliseconds: number): Promise<T | undefined> {
  let timer: NodeJS.Timeout | undefined;
  const timeUp = new Promise<undefined>(
    (resolve) => (timer = setTimeout(() => resolve(undefined), milliseconds)),
  );
  return Promise.race([work, timeUp]).finally(() => clearTimeout(timer));
}
