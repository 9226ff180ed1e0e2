import { appendFileSync, closeSync, existsSync, openSync, readFileSync } from "node:fs";
import { writePrivateFile } from "./files";

export interface Journal<Entry> {
  append(entries: Entry[]): void;
  close(): void;
}

const ENTRIES_PER_COMPACTED_LINE = 1000;

/** A line is one transaction. A last line without its newline was cut short by a kill, and is dropped. */
export function* readJournal<Entry>(file: string): Generator<Entry> {
  if (!existsSync(file)) return;
  const content = readFileSync(file);
  let start = 0;
  for (let end = content.indexOf("\n"); end !== -1; end = content.indexOf("\n", start)) {
    yield* parseLine<Entry>(file, content.toString("utf8", start, end));
    start = end + 1;
  }
}

export function startJournal<Entry>(file: string, snapshot: Entry[]): Journal<Entry> {
  const lines: Buffer[] = [];
  for (let start = 0; start < snapshot.length; start += ENTRIES_PER_COMPACTED_LINE) {
    lines.push(toLine(snapshot.slice(start, start + ENTRIES_PER_COMPACTED_LINE)));
  }
  writePrivateFile(file, Buffer.concat(lines));
  let descriptor: number | null = openSync(file, "a");
  return {
    append(entries): void {
      if (descriptor === null) throw new Error("The simulator has stopped.");
      // Synchronous, so the kernel holds the line before any reply leaves. That outlives a kill without fsync.
      appendFileSync(descriptor, toLine(entries));
    },
    close(): void {
      if (descriptor !== null) closeSync(descriptor);
      descriptor = null;
    },
  };
}

function toLine(entries: unknown[]): Buffer {
  return Buffer.from(`${JSON.stringify(entries)}\n`);
}

function parseLine<Entry>(file: string, line: string): Entry[] {
  try {
    return JSON.parse(line) as Entry[];
  } catch (cause) {
    throw new Error(`${file} is damaged. Delete it to start the simulator with no grants.`, { cause });
  }
}
