import type { Column, ImportWarning } from "@/lib/domain/import-options";
import { snakeCase } from "@/lib/domain/snake-case";
import type { FileRow, Header } from "./table";

/** A filter can hide a whole sheet, and a report with a line for each of its rows would help nobody. */
const LISTED_ROWS = 100;

const HIDDEN =
  "This row is hidden or filtered out in the sheet. It counts like any other; delete it to leave it out.";
const UNCALCULATED =
  "A formula has no stored result, so it was read as empty. Open the workbook in a spreadsheet program and save it again.";
const DATE =
  "This is a date, which a spreadsheet may have made out of an ID. It was read as the sheet shows it.";

/** Is shown each row of a sheet, and then says where the cells in use may not be what their owner thinks. */
export function doubtFinder({ columns }: Header): {
  see: (row: FileRow) => void;
  warnings: () => ImportWarning[];
} {
  const used = Object.entries(columns) as [Column, number][];
  const listed: ImportWarning[] = [];
  const counts = new Map<string, number>();
  function warn(row: number, message: string): void {
    const count = (counts.get(message) ?? 0) + 1;
    counts.set(message, count);
    if (count <= LISTED_ROWS) listed.push({ row, message });
  }
  return {
    see({ row, cells, hidden, doubts }) {
      if (hidden && cells.length > 0) warn(row, HIDDEN);
      if (!doubts) return;
      for (const [column, at] of used) {
        const isId = column === "reference" || column === "cybersourceMerchantId";
        if (doubts.get(at) === "uncalculated") warn(row, `${snakeCase(column)}: ${UNCALCULATED}`);
        if (doubts.get(at) === "date" && isId) warn(row, `${snakeCase(column)}: ${DATE}`);
      }
    },
    warnings: () => [
      ...[...counts]
        .filter(([, count]) => count > LISTED_ROWS)
        .map(([message, count]) => ({
          row: null,
          message: `${count.toLocaleString("en")} rows have this warning, and the first ${LISTED_ROWS} are listed: ${message}`,
        })),
      ...listed,
    ],
  };
}
