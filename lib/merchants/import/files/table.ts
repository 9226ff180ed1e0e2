import { AppError } from "@/lib/domain/errors";
import type { Columns, ImportWarning } from "@/lib/domain/import-options";

/** Starts from the first byte each time it is called. */
export interface Bytes {
  (): AsyncIterable<Uint8Array> | Iterable<Uint8Array>;
  /** The encoding that the sender declared. */
  charset?: string;
}

/** Why a workbook's cell may not be what its owner thinks. */
export type Doubt = "date" | "uncalculated" | "rounded";

export interface FileRow {
  /** The row number, as a spreadsheet shows it. */
  row: number;
  cells: string[];
  /** A quote that was not closed has swallowed the rows after it. */
  runsOn?: boolean;
  hidden?: boolean;
  /** By column. */
  doubts?: Map<number, Doubt>;
}

export interface Header extends FileRow {
  columns: Columns;
}

/** A CSV file or a workbook's sheet. */
export interface Table {
  encoding: string;
  sheet: string | null;
  header: Header;
  warnings: ImportWarning[];
  /** The rows from the header on, a batch at a time. Each call starts again. */
  rows: () => AsyncGenerator<FileRow[]>;
}

export function unreadable(message: string): AppError {
  return new AppError(400, "invalid_csv", message);
}

export function wrongKind(message: string): AppError {
  return new AppError(415, "not_csv", message);
}

/** At least this many bytes, if the file has them. */
export async function headOf(bytes: Bytes, length: number): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  for await (const chunk of bytes()) {
    chunks.push(chunk);
    if ((length -= chunk.length) <= 0) break;
  }
  return Buffer.concat(chunks);
}
