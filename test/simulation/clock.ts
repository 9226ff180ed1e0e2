/** Node.js runs a tick only when every pending promise has run as far as it can. */
const settle = () => new Promise((resolve) => process.nextTick(resolve));

export const START = Date.UTC(2027, 0, 1);

/** A seeded source of numbers from 0 up to 1. */
export function seeded(seed: number) {
  let state = Math.imul(seed + 1, 0x9e3779b1);
  return () => {
    let mixed = (state = (state + 0x9e3779b9) | 0);
    mixed = Math.imul(mixed ^ (mixed >>> 16), 0x21f0aaad);
    mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return ((mixed ^ (mixed >>> 15)) >>> 0) / 2 ** 32;
  };
}

/** Time that jumps to the next timer whenever nothing else is left to do. */
export class Clock {
  now = START;
  /** The timers of each second, latest first. */
  private readonly seconds = new Map<number, { at: number; work: () => void }[]>();

  at(time: number, work: () => void) {
    const at = Math.max(time, this.now);
    const timers = this.seconds.get(Math.floor(at / 1000)) ?? [];
    this.seconds.set(Math.floor(at / 1000), timers);
    timers.splice(timers.findLastIndex((timer) => timer.at > at) + 1, 0, { at, work });
  }

  sleep(milliseconds: number) {
    return new Promise<void>((wake) => this.at(this.now + milliseconds, wake));
  }

  async runUntil(end: number) {
    await settle();
    for (let second = Math.floor(this.now / 1000); second * 1000 < end; this.seconds.delete(second++))
      for (let timer; (timer = this.seconds.get(second)?.pop()); await settle()) {
        this.now = timer.at;
        timer.work();
      }
  }
}
