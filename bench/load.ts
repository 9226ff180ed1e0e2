import { Agent, request } from "node:http";

export interface Call {
  url: string;
  method?: string;
  headers?: Record<string, string>;
}

export interface Load {
  perSecond: number;
  /** Of each call, in milliseconds. */
  times: number[];
}

export function percentile(values: number[], fraction: number): number {
  return values.toSorted((a, b) => a - b)[Math.ceil(values.length * fraction) - 1] ?? NaN;
}

export const anyOf = <T>(items: T[]): T => items[Math.floor(Math.random() * items.length)] as T;

/** Any status but 200 ends the benchmark: a quick refusal must not count as a quick answer. */
function send({ url, ...options }: Call, agent: Agent): Promise<void> {
  return new Promise((resolve, reject) => {
    request(url, { ...options, agent }, (reply) => {
      if (reply.statusCode === 200) reply.on("end", resolve).resume();
      else reject(new Error(`${url} answered ${reply.statusCode}`));
    })
      .on("error", reject)
      .end();
  });
}

/** Keeps each connection busy with one call after another, until the time or the count is reached. */
export async function load(
  next: () => Call,
  connections: number,
  { seconds = Infinity, calls = Infinity },
): Promise<Load> {
  const agent = new Agent({ keepAlive: true });
  const times: number[] = [];
  const start = performance.now();
  await Promise.all(
    Array.from({ length: connections }, async () => {
      while (times.length < calls && performance.now() - start < seconds * 1000) {
        const sent = performance.now();
        await send(next(), agent);
        times.push(performance.now() - sent);
      }
    }),
  );
  agent.destroy();
  return { perSecond: (times.length * 1000) / (performance.now() - start), times };
}

export async function secondsFor(work: () => Promise<void>): Promise<number> {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}
