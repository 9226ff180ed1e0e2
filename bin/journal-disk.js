// Does the journal's file work for the Gangway process that started it. lib/vault/disk.ts says why it is a process.
// It takes one request at a time, in order, and never sees a secret: what it writes is already encrypted.
import { randomUUID } from "node:crypto";
import * as fs from "node:fs";
import path from "node:path";

/** @template T @param {() => T} read @returns {T | null} */
function unlessMissing(read) {
  try {
    return read();
  } catch (error) {
    if (/** @type {NodeJS.ErrnoException} */ (error).code === "ENOENT") return null;
    throw error;
  }
}

/** Creates the file's folder if the first try finds none. @param {string} file @param {() => void} put */
function inFolder(file, put) {
  if (unlessMissing(put) !== null) return;
  fs.mkdirSync(path.dirname(file), { recursive: true, mode: 0o700 });
  put();
}

/** @param {string} file @param {string} text */
function write(file, text) {
  inFolder(file, () => fs.writeFileSync(file, text, { mode: 0o600 }));
}

/** Writes a file that is gone again afterwards, unless `use` has moved it. @param {string} file @param {string} text @param {(temporary: string) => void} use */
function withTemporary(file, text, use) {
  const temporary = `${file}.${randomUUID()}.new`;
  try {
    write(temporary, text);
    use(temporary);
  } finally {
    if (fs.existsSync(temporary)) fs.rmSync(temporary);
  }
}

/** @param {string} folder @returns {string} */
const nearestExisting = (folder) => (fs.existsSync(folder) ? folder : nearestExisting(path.dirname(folder)));

const OPERATIONS = {
  /** @param {string} file */
  read: (file) => unlessMissing(() => fs.readFileSync(file, "utf8")),
  /** @param {string} folder */
  list: (folder) => unlessMissing(() => fs.readdirSync(folder)) ?? [],
  write,
  /** The file has its old text or the new, whenever this stops. @param {string} file @param {string} text */
  replace: (file, text) => withTemporary(file, text, (temporary) => fs.renameSync(temporary, file)),
  /** Another process that shares the folder may have moved it first. @param {string} from @param {string} to */
  move: (from, to) => void unlessMissing(() => inFolder(to, () => fs.renameSync(from, to))),
  /** @param {string} file */
  remove: (file) => void unlessMissing(() => fs.unlinkSync(file)),
  /** Makes a file outlive a power cut. @param {string} file */
  flush(file) {
    for (const name of process.platform === "win32" ? [file] : [file, path.dirname(file)]) {
      const descriptor = unlessMissing(() => fs.openSync(name, name === file ? "r+" : "r"));
      if (descriptor === null) return;
      try {
        fs.fsyncSync(descriptor);
      } finally {
        fs.closeSync(descriptor);
      }
    }
  },
  /** Tries a write, because a folder's mode does not show a full disk. It creates no folder. @param {string} folder */
  probe: (folder) => withTemporary(path.join(nearestExisting(folder), "probe"), " ".repeat(8192), () => {}),
  /** @param {string} file */
  modifiedAt: (file) => unlessMissing(() => fs.statSync(file).mtimeMs),
  /** @param {string} folder */
  deviceOf: (folder) => unlessMissing(() => fs.statSync(folder).dev),
};

/** @typedef {typeof OPERATIONS} Operations */

process.on("message", (/** @type {[keyof Operations, string, string]} */ [operation, first, second]) => {
  let answer;
  try {
    answer = { value: OPERATIONS[operation](first, second) };
  } catch (error) {
    answer = { error: /** @type {Error} */ (error).message };
  }
  // If Gangway has been killed, nobody is there to tell, but what it had already sent is still written.
  process.send?.(answer, undefined, undefined, () => {});
});

// A terminal's Ctrl-C reaches this process too, while Gangway still has replies to write. It ends when Gangway does.
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => {});
