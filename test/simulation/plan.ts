import type { CallTrouble, TokenKind } from "./cybersource";

/** Faults that are no property of a call. */
export const EVENTS = [
  "revocation",
  "pause",
  "pause after leasing",
  "cut off",
  "kill",
  /** Every stored token goes back by one, until the journal has been read at the fault's end. */
  "restore",
] as const;

export interface Fault {
  how: CallTrouble | (typeof EVENTS)[number];
  /** Milliseconds from the start. */
  at: number;
  lasts: number;
  /** The merchants that it hits, by number, or all. Busy ones come first, then idle and imported ones. */
  merchants?: number[];
  host?: number;
  /** The share of their calls that it hits. */
  rate?: number;
}

/** Something that a person does. */
export interface Act {
  what: "consent" | "declare the refusals real" | "check now";
  at: number;
}

export interface Plan {
  seed: number;
  tokens: TokenKind;
  /** The installation has yet to see a refresh. Otherwise it has seen one for each merchant. */
  isNew?: boolean;
  hosts: ("web" | "worker" | "both")[];
  busy: number;
  idle?: number;
  /** These arrive when the first fault begins. */
  imported?: number;
  /** The first so many busy merchants fall due in the first fault's first moment, before any idle one. */
  dueTogether?: number;
  /** How often each busy merchant's token is read. The default is five seconds. */
  readEveryMs?: number;
  /** How often one idle merchant, drawn at random, has its token read. */
  idleReadEveryMs?: number;
  slots?: number;
  checkIntervalMs?: number;
  faults: Fault[];
  acts?: Act[];
  lasts: number;
}
