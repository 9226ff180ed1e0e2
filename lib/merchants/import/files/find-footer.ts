import { tidy } from "@/lib/domain/tidy";
import type { FileRow, Header } from "./table";

const MAX_FOOTER_ROWS = 20;

const ROW_COUNT =
  /^\(\d[\d,.]* (rows?|row\(s\)|records?)( affected| selected)?\)$|^\d[\d,.]* (rows?|records?) (selected|affected|in set|returned|found)\b|^completion time:/i;
const TOTAL =
  /^(grand |sub-? ?)?(totals?|sum|summe|gesamt)( (rows|records|count|merchants))?( ?\(\d+ \w+\))?(:( ?[\d,.]+)?)?$/i;
const FIGURE = /^[\d\s.,:%€$£()+-]*$/;
const REPORT_PROSE =
  /^(copyright|©|confidential|(report )?(generated|exported|printed|created|run) (by|on|at|from)\b|(generated|exported|printed|source|filters?):|page \d|end of report)|all rights reserved/i;

/** A total or a row count, which a shop named "Total Fitness", or "Total" with an email address, is not. */
function isTally(texts: string[], { cells }: FileRow, { columns }: Header): boolean {
  const [first = "", ...rest] = texts;
  if (texts.length === 1 && ROW_COUNT.test(first)) return true;
  return (
    TOTAL.test(first) && rest.every((text) => FIGURE.test(text)) && !cells[columns.gangwayId ?? -1]?.trim()
  );
}

/**
 * Is shown each row that is not empty, and then gives the numbers of those that are no merchants: tallies, and
 * the lines of text that a report puts after an empty row at its end.
 */
export function footerFinder(header: Header): { see: (row: FileRow) => void; rows: () => Set<number> } {
  const tallies: number[] = [];
  let tail: FileRow[] | null = null;
  let [previous, isProse, dataIsFull] = [header.row, false, header.cells.length > 1];
  function see(row: FileRow): void {
    if (row.row > previous + 1 && !isProse) tail = [];
    previous = row.row;
    const first = tidy(row.cells.find((cell) => cell.trim() !== "") ?? "");
    const texts =
      tail || TOTAL.test(first) || ROW_COUNT.test(first) ? row.cells.map(tidy).filter(Boolean) : [];
    if (isTally(texts, row, header)) return void tallies.push(row.row);
    const prose = REPORT_PROSE.test(first) && !texts.slice(1).some((text) => text.includes("@"));
    if (tail && tail.length < MAX_FOOTER_ROWS && (prose || texts.length === 1)) {
      tail.push(row);
      isProse ||= prose;
    } else {
      [tail, isProse] = [null, false];
      dataIsFull &&= row.cells.length >= header.cells.length;
    }
  }
  function rows(): Set<number> {
    // Without a telling word, only sentences that lack the separators of every other row are taken for a footer.
    const isLoose = ({ cells }: FileRow): boolean =>
      cells.length === 1 && tidy(cells[0] ?? "").split(" ").length > 3;
    const footer = tail && (isProse || (dataIsFull && tail.some(isLoose))) ? tail : [];
    return new Set([...tallies, ...footer.map(({ row }) => row)]);
  }
  return { see, rows };
}
