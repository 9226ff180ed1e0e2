import { mkdir, readdir, readFile, rename, rm, stat, writeFile } from "node:fs/promises";
import path from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { backoff, HOUR, SECOND } from "@/lib/domain/time";
import { config } from "@/lib/platform/config";
import { log } from "@/lib/platform/log";
import { processWide } from "@/lib/platform/process-wide";
import { open, seal } from "@/lib/vault/seal";
import type { Answer, Claim, Way } from "./claim";
import { storeAnswer, type Stored } from "./store-answer";

/** A slow write also triggers the copy to disk, because the process may be killed before it times out. */
const TO_DISK_AFTER_MS = 500;

const repliesFolder = (): string => path.join(config().dataDir, "unsaved-replies");

/** The merchant of each claim whose call is open, or whose tokens are in memory alone. Exiting now would lose them. */
export const atRisk = processWide("claims-at-risk", () => new Map<string, string>());

async function writeToDisk(claim: Claim, answer: Answer): Promise<void> {
  const file = path.join(repliesFolder(), claim.id);
  try {
    await mkdir(repliesFolder(), { recursive: true, mode: 0o700 });
    const sealed = seal("unsaved_reply", claim.id, JSON.stringify({ claim, answer }));
    await writeFile(`${file}.draft`, sealed, { mode: 0o600, flush: true });
    await rename(`${file}.draft`, file);
    atRisk.delete(claim.id);
    log().warn({ merchantId: claim.merchantId }, "kept a reply on disk until the database can store it");
  } catch (err) {
    log().warn({ err }, "DATA_DIR cannot be written, so this reply is lost if the process is killed");
  }
}

async function retry<T>(write: () => Promise<T>, onFailure: () => void): Promise<T> {
  const deadline = Date.now() + HOUR;
  for (let failures = 1; ; failures++) {
    try {
      return await write();
    } catch (err) {
      onFailure();
      if (Date.now() > deadline) throw err;
      log().warn({ err, failures }, "could not store a reply from Cybersource; trying again");
      await delay(backoff(failures, 50, SECOND));
    }
  }
}

/** Retries for up to an hour until the database stores the reply. Meanwhile its tokens are kept on disk, encrypted. */
export async function storeWithoutFail<C extends Claim>(way: Way<C>, claim: C, answer: Answer): Stored {
  if (!answer.tokens) atRisk.delete(claim.id);
  let onDisk: Promise<void> | undefined;
  const keep = (): void => void (answer.tokens && (onDisk ??= writeToDisk(claim, answer)));
  const timer = setTimeout(keep, TO_DISK_AFTER_MS);
  const offer = await retry(() => storeAnswer(way, claim, answer), keep).finally(() => clearTimeout(timer));
  atRisk.delete(claim.id);
  await onDisk?.then(() => rm(path.join(repliesFolder(), claim.id), { force: true })).catch(() => {});
  return offer;
}

const DATES = ["issuedAt", "accessExpiresAt", "refreshExpiresAt"];
const reviveDates = (key: string, value: unknown): unknown =>
  DATES.includes(key) && typeof value === "string" ? new Date(value) : value;

/** Stores the replies that were left on disk. Recent files are skipped, since their process may still be retrying. */
export async function storeUnsavedReplies(ways: Record<string, Way<never>>, minAgeMs: number): Promise<void> {
  const names = await readdir(repliesFolder()).catch(() => []);
  for (const id of names.filter((name) => !name.endsWith(".draft"))) {
    const file = path.join(repliesFolder(), id);
    try {
      if (minAgeMs > 0 && Date.now() - (await stat(file)).mtimeMs < minAgeMs) continue;
      const text = open("unsaved_reply", id, await readFile(file, "utf8"));
      const { claim, answer } = JSON.parse(text, reviveDates) as { claim: Claim; answer: Answer };
      await storeAnswer(ways[claim.way] as Way<Claim>, claim, answer);
      await rm(file, { force: true });
    } catch (err) {
      log().warn({ err, file }, "could not store a reply that was kept on disk");
    }
  }
}
