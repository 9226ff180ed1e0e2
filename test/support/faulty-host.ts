// Faults of the machine that a real process runs on.
import { execFileSync } from "node:child_process";
import { rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { onTestFinished } from "vitest";
import { scratchFolder } from "./folders";
import { ROOT } from "./processes";

/** A journal's folder whose disk can stall, as a hard NFS mount does, or fill up. */
export function faultyDisk() {
  const dir = scratchFolder();
  const [folder, library] = [path.join(dir, "journal"), path.join(dir, "faulty-disk.so")];
  execFileSync("gcc", [
    "-shared",
    "-fPIC",
    "-o",
    library,
    path.join(ROOT, "test/support/faulty-disk.c"),
    "-ldl",
  ]);
  onTestFinished(() => rmSync(dir, { recursive: true, force: true, maxRetries: 5 }));
  return {
    folder,
    env: { GRANT_JOURNAL_DIR: folder, FAULTY_FOLDER: folder, LD_PRELOAD: library },
    fail: (how: "stalled" | "full") => writeFileSync(`${folder}.${how}`, ""),
    mend: (how: "stalled" | "full") => rmSync(`${folder}.${how}`),
  };
}

/** A host's clock that can step. The process corrects for a large step within ten seconds, and never for a small one. */
export function steppingClock() {
  const dir = scratchFolder();
  const [offset, preload] = [path.join(dir, "offset"), path.join(dir, "clock.cjs")];
  writeFileSync(offset, "0");
  writeFileSync(
    preload,
    `const [now, { readFileSync }] = [Date.now, require("node:fs")];
     Date.now = () => now() + Number(readFileSync(${JSON.stringify(offset)}, "utf8"));`,
  );
  onTestFinished(() => rmSync(dir, { recursive: true, force: true }));
  return {
    env: { NODE_OPTIONS: `--require ${preload}` },
    setAhead: (ms: number) => writeFileSync(offset, `${ms}`.padEnd(12), { flag: "r+" }),
  };
}
