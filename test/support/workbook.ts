import { zipSync } from "fflate";
import writeExcelFile from "write-excel-file/node";

export function workbook(sheets: Record<string, unknown[][]>): Promise<Buffer> {
  return writeExcelFile(Object.entries(sheets).map(([sheet, data]) => ({ sheet, data }))).toBuffer();
}

export function zip(files: Record<string, string>) {
  const entries = Object.entries(files).map(([name, text]) => [name, Buffer.from(text)]);
  return Buffer.from(zipSync(Object.fromEntries(entries), { level: 1 }));
}
