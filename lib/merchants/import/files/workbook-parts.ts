import { unescape } from "node:querystring";
import { setImmediate as nextTurn } from "node:timers/promises";
import { promisify } from "node:util";
import { SaxesParser } from "saxes";
import yauzl, { type Entry, type Options, type ZipFile } from "yauzl";
import { utf16Order } from "@/lib/domain/decode-text";
import { AppError } from "@/lib/domain/errors";
import { MAX_UNPACKED_BYTES, WORKBOOK_TOO_LARGE } from "@/lib/domain/import-limits";
import { wrongKind } from "./table";

export interface XmlHandlers {
  open?: (name: string, attributes: Record<string, string>) => void;
  text?: (text: string) => void;
  close?: (name: string) => void;
}

export interface Parts {
  /** Feeds a part to the handlers, and yields after each piece of it. A part that is absent is empty. */
  walk: (name: string, handlers: XmlHandlers) => AsyncGenerator<void>;
}

const damaged = (): AppError =>
  wrongKind("This workbook is damaged or cut short. Open it in Excel and save it again, as .xlsx or CSV.");
const withoutPrefix = (name: string): string => name.slice(name.indexOf(":") + 1);
/** Writers differ in the case of a part's name, and in whether they percent-encode it. */
const keyOf = (name: string): string => unescape(name).toLowerCase();

function listEntries(zip: ZipFile): Promise<Map<string, Entry>> {
  const entries = new Map<string, Entry>();
  return new Promise((resolve, reject) => {
    zip.on("entry", (entry: Entry) => entries.set(keyOf(entry.fileName), entry));
    zip.on("end", () => resolve(entries)).on("error", reject);
  });
}

/** The XML files in an .xlsx. The limit goes by their declared sizes, and yauzl stops at one that is larger. */
export async function openParts(file: Buffer): Promise<Parts> {
  const zip = await promisify<Buffer, Options, ZipFile>(yauzl.fromBuffer)(file, {}).catch(() =>
    Promise.reject(damaged()),
  );
  const entries = await listEntries(zip).catch(() => Promise.reject(damaged()));
  const unpacked = [...entries.values()].reduce((sum, entry) => sum + entry.uncompressedSize, 0);
  if (unpacked > MAX_UNPACKED_BYTES) throw new AppError(413, "body_too_large", WORKBOOK_TOO_LARGE);

  async function* walk(name: string, { open, text, close }: XmlHandlers): AsyncGenerator<void> {
    const entry = entries.get(keyOf(name));
    if (!entry) return;
    const parser = new SaxesParser();
    parser.on("opentag", (tag) => open?.(withoutPrefix(tag.name), tag.attributes));
    parser.on("closetag", (tag) => close?.(withoutPrefix(tag.name)));
    for (const kind of ["text", "cdata"] as const) parser.on(kind, (content) => text?.(content));
    try {
      const stream = await promisify(zip.openReadStream.bind(zip))(entry);
      let decoder: TextDecoder | undefined;
      for await (const piece of stream as AsyncIterable<Buffer>) {
        decoder ??= new TextDecoder(utf16Order(piece) ?? "utf-8");
        yield void parser.write(decoder.decode(piece, { stream: true }));
        // Unpacked pieces can be waiting in a row, and token reads must get their turn between them.
        await nextTurn();
      }
      parser.close();
    } catch {
      throw damaged();
    }
  }
  return { walk };
}

export async function readPart(parts: Parts, name: string, handlers: XmlHandlers): Promise<void> {
  for await (const step of parts.walk(name, handlers)) void step;
}
