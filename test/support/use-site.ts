import { afterAll, afterEach, beforeAll, onTestFinished } from "vitest";
import type { Env } from "./processes";
import { startSite, type Origin, type Site } from "./site";

/** One site for a whole file. Its simulator is put back to its defaults after each test. */
export function useSite(env?: Env, args?: string[], origin?: Origin) {
  const site = {} as Site;
  beforeAll(async () => void Object.assign(site, await startSite(env, args, origin)));
  afterEach(() => site.simulator.reset());
  afterAll(() => site.close());
  return site;
}

export async function ownSite(env?: Env, args?: string[], origin?: Origin) {
  const site = await startSite(env, args, origin);
  onTestFinished(() => site.close());
  return site;
}

export const times = <T>(count: number, make: (index: number) => Promise<T>) =>
  Promise.all(Array.from({ length: count }, (_, index) => make(index)));
