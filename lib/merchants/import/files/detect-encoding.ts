import { isAscii, isUtf8 } from "node:buffer";
import iconv from "iconv-lite";
import { utf16Order } from "@/lib/domain/decode-text";
import { invalidField } from "@/lib/domain/errors";
import { guessCodePage } from "./guess-code-page";
import { headOf, unreadable, type Bytes } from "./table";

const SAVE_AS = 'In Excel choose File, Save As, "CSV UTF-8", or name the encoding when you import.';
const SAMPLE_LINES = 1000;

// A capital with an accent and then a curly quote, as in JOSÉ’S, happens to be valid UTF-8 too.
const BY_ACCIDENT = /(?<=[A-Za-z])[\xc9-\xdf][\x91-\x94]/g;
const UTF8_IN_A_WORD =
  /(^|[ -~])([\xc3-\xc5][\x80-\xbf]|\xe2\x80.)([ -~]|$)|([\xd0\xd1][\x80-\xbf]){3}|([\xe3-\xed][\x80-\xbf]{2}){2}/;

export async function* decoded(bytes: Bytes, encoding: string): AsyncGenerator<string> {
  const decoder = iconv.getDecoder(encoding);
  for await (const chunk of bytes())
    yield decoder.write(Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length));
  yield decoder.end() ?? "";
}

/** The lines that are not plain ASCII, one character to a byte. */
async function* oddLines(bytes: Bytes): AsyncGenerator<string> {
  const linesOf = (part: Buffer): string[] =>
    isAscii(part)
      ? []
      : (part.toString("latin1").match(/[^\r\n]+/g) ?? []).filter((line) => /[\x80-\xff]/.test(line));
  let rest = Buffer.alloc(0);
  for await (const chunk of bytes()) {
    const part = Buffer.concat([rest, chunk]);
    const end = Math.max(part.lastIndexOf("\n"), part.lastIndexOf("\r")) + 1;
    yield* linesOf(part.subarray(0, end));
    rest = part.subarray(end);
    if (rest.length > 2 ** 21) throw unreadable("A line is longer than 1 MB, so this is not a CSV file.");
  }
  yield* linesOf(rest);
}

const isEncoding = (name: string): boolean =>
  iconv.encodingExists(name) && !/^(base64|hex|binary)$/.test(name);

export function checkEncodingName(name: string): string {
  const encoding = name.trim().toLowerCase();
  if (isEncoding(encoding)) return encoding;
  throw invalidField("encoding", "Use a name such as utf-8, windows-1250, macintosh or cp850.");
}

/** Unicode shows itself. Any other encoding is a guess, unless the sender declared it. */
export async function detectEncoding(bytes: Bytes): Promise<{ encoding: string; guessed: boolean }> {
  const head = await headOf(bytes, 64);
  if (head.toString("hex", 0, 4) === "fffe0000") return { encoding: "utf-32le", guessed: false };
  const utf16 = utf16Order(head);
  if (utf16) return { encoding: utf16, guessed: false };
  const legacy: string[] = [];
  let [unicode, surelyUnicode, broken] = [false, false, false];
  for await (const line of oddLines(bytes)) {
    const valid = isUtf8(Buffer.from(line, "latin1"));
    broken ||= !valid;
    if (valid && /[\x80-\xff]/.test(line.replace(BY_ACCIDENT, ""))) unicode = true;
    else if (legacy.length < SAMPLE_LINES) legacy.push(line.replace(/[ -~]{80,}/g, " "));
    surelyUnicode ||= valid && (UTF8_IN_A_WORD.test(line) || line.startsWith("\xef\xbb\xbf"));
  }
  if (!broken && (unicode || legacy.length === 0)) return { encoding: "utf-8", guessed: false };
  if (surelyUnicode)
    throw unreadable(`The file's encoding is unclear: some lines are UTF-8 and some are not. ${SAVE_AS}`);
  // Many clients declare UTF-8 for any file, and Latin-1 for what Windows has written.
  const declared = bytes.charset?.replace(/^(iso-?8859-?1|latin-?1)$/, "windows-1252");
  if (declared && !/^(utf|ucs)/.test(declared) && isEncoding(declared))
    return { encoding: declared, guessed: false };
  return { encoding: guessCodePage(Buffer.from(legacy.join("\n"), "latin1")), guessed: true };
}
