import { z } from "zod";

/** The fields that a file's columns can be taken for. */
export const COLUMN_LABELS = {
  name: "Name",
  email: "Email",
  reference: "Your reference",
  cybersourceMerchantId: "Cybersource merchant ID",
  refreshToken: "Refresh token",
  locale: "Language",
  gangwayId: "Gangway ID",
};

export type Column = keyof typeof COLUMN_LABELS;

export type Columns = Partial<Record<Column, number>>;

/** Those that the preview offers. The API takes other names too. */
export const ENCODING_LABELS: Record<string, string> = {
  "utf-8": "UTF-8",
  "utf-16le": "UTF-16",
  "windows-1252": "Windows-1252 (Western)",
  macintosh: "Mac Roman",
  "windows-1250": "Windows-1250 (Central European)",
  "windows-1254": "Windows-1254 (Turkish)",
  cp850: "CP850 (MS-DOS)",
  "windows-1257": "Windows-1257 (Baltic)",
  "windows-1251": "Windows-1251 (Cyrillic)",
  "windows-1253": "Windows-1253 (Greek)",
  shift_jis: "Shift JIS (Japanese)",
  gb18030: "GB18030 (Chinese)",
};

/** What an admin can decide in place of Gangway's guesses. */
export interface ReadOptions {
  encoding?: string;
  columns?: Columns;
  /** The first row is a merchant too. */
  noHeader?: boolean;
  /** A file whose columns are unclear is not refused, because the preview will ask. */
  mayAsk?: boolean;
}

/** How a file was read, for the preview to show and change. */
export interface Layout {
  sheet: string | null;
  titles: string[];
  examples: string[];
  columns: Columns;
  noHeader: boolean;
}

export const importWarning = z.object({
  row: z.number().nullable().describe("Null when it is about the whole file."),
  message: z.string(),
});

export type ImportWarning = z.output<typeof importWarning>;
