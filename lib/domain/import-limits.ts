export const MAX_IMPORT_ROWS = 100_000;
export const MAX_IMPORT_BYTES = 150 * 1024 * 1024;
export const FILE_TOO_LARGE = "The file is larger than 150 MB. Split it and import each part.";
