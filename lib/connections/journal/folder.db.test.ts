import { randomUUID } from "node:crypto";
import { mkdirSync, writeFileSync } from "node:fs";
import path from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { config } from "@/lib/platform/config";
import { Disk } from "@/lib/vault/disk";
import { useSite } from "@/test/support/in-process";
import { ROOT } from "@/test/support/processes";
import { JournalFolder } from "./folder";

const site = useSite({}, { worker: false });

test("when a restore brings another installation, its journal is found under its earlier client ID", async () => {
  const disk = new Disk(ROOT);
  onTestFinished(() => disk.close());
  const journalDir = path.join(site.dir, "shared-journal");
  const [fresh, restored] = [randomUUID(), randomUUID()];
  mkdirSync(path.join(journalDir, "test-0123abcd"), { recursive: true });
  writeFileSync(path.join(journalDir, "test-0123abcd", `mark-${restored}`), JSON.stringify({ mark: 7 }));

  const folder = new JournalFolder(disk, { ...config(), journalDir });
  expect(await folder.readMark(fresh)).toBeNull();
  expect(await folder.readMark(restored)).toEqual({ mark: 7 });
});
