import { utf16Order, type TextEncoding } from "@/lib/domain/decode-text";
import { AppError } from "@/lib/domain/errors";
import type { Bytes } from "./spool";

const SAVE_AS = 'In Excel choose File, Save As, "CSV UTF-8".';
// The first bytes of .xlsx, .ods and .numbers (all ZIP), and of .xls.
const WORKBOOKS = ["PK\x03\x04", "\xd0\xcf\x11\xe0"];
const UTF8_LETTER = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}/;
// Western text has no long runs of accented letters, nor these signs inside a word. Other code pages give both.
const OTHER_CODE_PAGE = /[\x80-\xff]{4}|[a-z][\x81-\x83\x86-\x90\x9d]|\x9f[a-z]/;

export function unreadable(message: string): AppError {
  return new AppError(400, "invalid_csv", message);
}

export async function* decoded(bytes: Bytes, encoding: TextEncoding): AsyncGenerator<string> {
  const decoder = new TextDecoder(encoding, { fatal: true });
  for await (const chunk of bytes()) yield decoder.decode(chunk, { stream: true });
  yield decoder.decode();
}

async function isValid(bytes: Bytes, encoding: TextEncoding): Promise<boolean> {
  try {
    for await (const text of decoded(bytes, encoding)) void text;
    return true;
  } catch (error) {
    if (error instanceof TypeError) return false;
    throw error;
  }
}

async function refuseAmbiguous(bytes: Bytes): Promise<void> {
  let line = 1;
  for await (const chunk of bytes()) {
    const text = Buffer.from(chunk).toString("latin1");
    const found = UTF8_LETTER.exec(text) ?? OTHER_CODE_PAGE.exec(text);
    line += text.slice(0, found?.index).split("\n").length - 1;
    if (found)
      throw unreadable(
        `The file's encoding is unclear: it is not all UTF-8, and line ${line} does not look like Windows-1252. ${SAVE_AS}`,
      );
  }
}

export async function detectEncoding(bytes: Bytes): Promise<TextEncoding> {
  let head = Buffer.alloc(0);
  for await (const chunk of bytes()) if ((head = Buffer.concat([head, chunk])).length >= 64) break;
  const start = head.toString("latin1", 0, 400);
  if (WORKBOOKS.includes(start.slice(0, 4)))
    throw new AppError(415, "not_csv", `This is a workbook. Save it as CSV and import that. ${SAVE_AS}`);
  if (/^--\S+\r\ncontent-disposition/i.test(start))
    throw new AppError(
      415,
      "not_csv",
      "Send the CSV file itself as the body, not as a form. With curl: --data-binary @merchants.csv",
    );
  const marked = utf16Order(head);
  if (await isValid(bytes, marked ?? "utf-8")) return marked ?? "utf-8";
  if (marked) throw unreadable(`The file looks like UTF-16, but is damaged or cut short. ${SAVE_AS}`);
  await refuseAmbiguous(bytes);
  return "windows-1252";
}
