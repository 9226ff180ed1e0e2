import { compareUrgency } from "@/lib/domain/dispatch/admission";
import type { Call, Want } from "@/lib/domain/dispatch/model";

/** A call that waits to be admitted. */
export interface Waiter {
  want: Want;
  start: (call: Call) => void;
}

export const lineOf = ({ asker, queue }: Want): string => `${asker} ${queue}`;

/** The calls that are wanted, in one line for each asker and queue, and the rule that last held each line. */
export class WaitingRoom {
  private readonly lines = new Map<string, Set<Waiter>>();
  private readonly holdingRules = new Map<string, string>();

  enter(waiter: Waiter): void {
    const line = this.lines.get(lineOf(waiter.want)) ?? new Set();
    this.lines.set(lineOf(waiter.want), line.add(waiter));
  }

  leave(waiter: Waiter): void {
    this.lines.get(lineOf(waiter.want))?.delete(waiter);
  }

  /** The first of each line, most urgent first. A rule that holds it holds the whole line. */
  firstInLine(): Waiter[] {
    const first = [...this.lines.values()].flatMap((line) => line.values().next().value ?? []);
    return first.sort((a, b) => compareUrgency(a.want, b.want));
  }

  count(): number {
    return [...this.lines.values()].reduce((sum, line) => sum + line.size, 0);
  }

  noteHeld(want: Want, rule: string): void {
    this.holdingRules.set(lineOf(want), rule);
  }

  /** The name of the rule that last held this line. Each line is judged as soon as somebody enters it. */
  heldBy(want: Want): string {
    return this.holdingRules.get(lineOf(want)) ?? "";
  }
}
