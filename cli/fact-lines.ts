import type { Fact } from "@/lib/domain/observed";

/** Two lines for each fact: what was seen, and what Cybersource's guide says. */
export function factLines(facts: Fact[]): string[] {
  const width = Math.max(...facts.map(({ name }) => name.length)) + 2;
  return facts.flatMap(({ name, seen, guide }) => [
    `${name}:`.padEnd(width) + seen,
    `${" ".repeat(width)}(the guide: ${guide})`,
  ]);
}
