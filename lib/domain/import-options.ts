import * as z from "zod";

/** The merchant fields that a file's columns can be mapped to. */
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

/** A column that is kept as metadata is named by this and its key. */
export const METADATA_PREFIX = "metadata.";

export type Columns = Partial<Record<Column | `${typeof METADATA_PREFIX}${string}`, number>>;

/** The key and place of each column that is kept as metadata. */
export function metadataColumns(columns: Columns): [key: string, at: number][] {
  return Object.entries(columns).flatMap(([name, at]) =>
    name.startsWith(METADATA_PREFIX) && at !== undefined ? [[name.slice(METADATA_PREFIX.length), at]] : [],
  );
}

/** The encodings that the preview offers. The API accepts others too. */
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

/** Options with which an admin overrides what Gangway detected. */
export interface ReadOptions {
  encoding?: string;
  columns?: Columns;
  /** The first row holds a merchant, not column titles. */
  noHeader?: boolean;
  /** Accepts a file whose columns are unclear, because the preview asks the admin to assign them. */
  mayAsk?: boolean;
}

/** How a file was read, for the preview to show and change. */
export interface Layout {
  sheet: string | null;
  titles: string[];
  /** The key under which each column would be kept as metadata. A preview from an earlier release has none. */
  keys?: string[];
  examples: string[];
  columns: Columns;
  noHeader: boolean;
}

export const importWarning = z.object({
  row: z.number().nullable().describe("Null when the warning is about the whole file."),
  message: z.string(),
});

export type ImportWarning = z.output<typeof importWarning>;
