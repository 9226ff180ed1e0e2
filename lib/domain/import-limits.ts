export const MAX_IMPORT_ROWS = 100_000;
export const MAX_IMPORT_BYTES = 150 * 1024 * 1024;
export const FILE_TOO_LARGE = "The file is larger than 150 MB. Split it and import each part.";
export const MAX_UNPACKED_BYTES = 100 * 1024 * 1024;
export const WORKBOOK_TOO_LARGE =
  "The workbook is larger than 100 MB when unpacked. Save it as CSV, or split it.";
