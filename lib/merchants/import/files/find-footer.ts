import type { ImportWarning } from "@/lib/domain/import-options";
import { tidy } from "@/lib/domain/tidy";
import type { FileRow, Header } from "./table";

const MAX_FOOTER_ROWS = 20;

const ROW_COUNT =
  /^\(\d[\d,.]* (rows?|row\(s\)|records?)( affected| selected)?\)$|^\d[\d,.]* (rows?|records?) (selected|affected|in set|returned|found)\b|^completion time:/i;
const TOTAL =
  /^(grand |sub-? ?)?(totals?|sum|summe|gesamt)( (rows|records|count|merchants))?( ?\(\d+ \w+\))?(:( ?[\d,.]+)?)?$/i;
const FIGURE = /^[\d\s.,:%€$£()+-]*$/;
const REPORT_PROSE =
  /^(copyright|©|confidential|(report )?(generated|exported|printed|created|run) ((by|on|at|from)\b|\d)|(generated|exported|printed|source|filters?):|page \d|end of report)|all rights reserved/i;

/** A total or a row count, which a shop named "Total Fitness", or "Total" with an email address, is not. */
function isTally(texts: string[], { cells }: FileRow, { columns }: Header): boolean {
  const [first = "", ...rest] = texts;
  if (texts.length === 1 && ROW_COUNT.test(first)) return true;
  return (
    TOTAL.test(first) && rest.every((text) => FIGURE.test(text)) && !cells[columns.gangwayId ?? -1]?.trim()
  );
}

const SKIPPED = "This looks like a total or a report's footer, so it was skipped.";
const STANDS_ALONE =
  "This line stands alone after an empty row, like a report's footer, so it was skipped. If it is a merchant, remove the empty row.";
const KEPT =
  "This line comes after the last empty row, so it may be a report's footer. It counts as a merchant.";

interface Footer {
  /** The rows that are no merchants. */
  skipped: Set<number>;
  warnings: ImportWarning[];
}

/**
 * Is shown each row that is not empty, and then names those that are no merchants: tallies, and the lines of text
 * that a report puts after an empty row at its end.
 */
export function footerFinder(header: Header): { see: (row: FileRow) => void; footer: () => Footer } {
  const tallies: number[] = [];
  /** The lines of text at the end so far, in the blocks that empty rows divide them into. */
  let blocks: { rows: FileRow[]; isProse: boolean }[] = [];
  let [previous, dataIsFull] = [header.row, header.cells.length > 1];
  const data = { rows: 0, withOneValue: 0, afterGap: 0 };
  /** The last row with data, if an empty row precedes it and it has no address. A comma can split a footer in two. */
  let apart: number | null = null;
  function see(row: FileRow): void {
    if (row.row > previous + 1) blocks.push({ rows: [], isProse: false });
    previous = row.row;
    const filled = row.cells.filter((cell) => cell.trim() !== "");
    const first = tidy(filled[0] ?? "");
    // Cleaning every cell of every row would slow a large import.
    const texts =
      blocks.length > 0 || TOTAL.test(first) || ROW_COUNT.test(first)
        ? filled.map(tidy).filter(Boolean)
        : filled;
    if (isTally(texts, row, header)) return void tallies.push(row.row);
    const block = blocks.at(-1);
    const prose = block && REPORT_PROSE.test(first) && !texts.slice(1).some((text) => text.includes("@"));
    if (
      block &&
      Math.max(blocks.length, block.rows.length) < MAX_FOOTER_ROWS &&
      (prose || texts.length === 1)
    ) {
      block.rows.push(row);
      block.isProse ||= Boolean(prose);
      return;
    }
    apart = block?.rows.length === 0 && !texts.some((text) => text.includes("@")) ? row.row : null;
    data.rows++;
    data.afterGap += Number(blocks.length > 0);
    data.withOneValue += Number(texts.length === 1);
    dataIsFull &&= row.cells.length >= header.cells.length;
    if (blocks.length > 0) blocks = [];
  }
  // Sentences that lack the separators of every other row.
  const isLoose = ({ cells }: FileRow): boolean =>
    dataIsFull && cells.length === 1 && tidy(cells[0] ?? "").split(" ").length > 3;
  function footer(): Footer {
    const verdicts = new Map(tallies.map((row) => [row, SKIPPED]));
    if (apart && data.afterGap <= data.rows / 2) verdicts.set(apart, KEPT);
    // Where most merchants have only a name, a line of one value looks like any of them.
    const standsOut = data.withOneValue < data.rows / 2;
    let inProse = false;
    for (const { rows, isProse } of blocks) {
      inProse ||= isProse;
      const alone = standsOut && rows.length === 1 ? STANDS_ALONE : data.rows > 0 && KEPT;
      const verdict = inProse || rows.some(isLoose) ? SKIPPED : alone;
      for (const { row } of rows) if (verdict) verdicts.set(row, verdict);
    }
    const warnings = [...verdicts].sort(([a], [b]) => a - b).map(([row, message]) => ({ row, message }));
    const skipped = warnings.filter(({ message }) => message !== KEPT).map(({ row }) => row);
    return { skipped: new Set(skipped), warnings };
  }
  return { see, footer };
}
