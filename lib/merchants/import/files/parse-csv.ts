// A parser of our own, because csv-parse took longer than all the rest of a large import, and could not say
// whether a cell's quotes were stray or meant.

export interface ParsedRecord {
  cells: string[];
  /** Where the next record begins. */
  end: number;
  /** A stray quote made a cell run on over a line end. */
  runsOn: boolean;
}

/** The place of the quote that closes a cell, where a doubled quote stands for one. */
function closingQuote(text: string, from: number): number {
  let at = text.indexOf('"', from);
  while (at >= 0 && text[at + 1] === '"') at = text.indexOf('"', at + 2);
  return at;
}

/**
 * Gives a function that reads the record at a place in a text. It returns null if the record is not whole yet, or,
 * in the `last` piece of text, if a quote is never closed.
 */
export function recordReader(
  delimiter: string,
): (text: string, start: number, last: boolean) => ParsedRecord | null {
  const bare = new RegExp(`[^${delimiter}\\r\\n]*`, "y");
  const opening = /[ \u00a0]*"/y;
  const endOf = (pattern: RegExp, text: string, at: number): number => {
    pattern.lastIndex = at;
    return pattern.test(text) ? pattern.lastIndex : -1;
  };
  return (text, start, last) => {
    const record: ParsedRecord = { cells: [], end: start, runsOn: false };
    for (let at = start; ;) {
      const inside = endOf(opening, text, at);
      const close = inside < 0 ? at : closingQuote(text, inside);
      if (close < 0) return null;
      const end = endOf(bare, text, close);
      const quoted = inside >= 0 && text.slice(close + 1, end).trim() === "";
      const cell = quoted ? text.slice(inside, close).replaceAll('""', '"') : text.slice(at, end);
      if (inside >= 0 && !quoted && /[\r\n]/.test(cell)) record.runsOn = true;
      record.cells.push(cell);
      at = end + 1;
      if (text[end] === delimiter) continue;
      // The next piece may go on with this cell, or with the second half of a CRLF.
      if (!last && (end === text.length || (text[end] === "\r" && at === text.length))) return null;
      record.end = text[end] === "\r" && text[at] === "\n" ? at + 1 : at;
      return record;
    }
  };
}
