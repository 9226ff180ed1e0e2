import pLimit from "p-limit";
import { eraseConnection } from "@/lib/connections/disconnect";
import type { Claim, Way } from "@/lib/connections/grants/claim";
import {
  ageOfEntry,
  eraseEnded,
  lineOf,
  readEntry,
  type Age,
  type Line,
} from "@/lib/connections/grants/journal";
import { storeAnswer } from "@/lib/connections/grants/store-answer";
import { lockMerchant } from "@/lib/connections/merchant-record";
import { AGE_SQL, epochMs } from "@/lib/connections/state-rows";
import { isId } from "@/lib/domain/input";
import { SYSTEM } from "@/lib/domain/permissions";
import { config } from "@/lib/platform/config";
import { db, transaction, type Tx } from "@/lib/platform/database";
import { databaseState } from "@/lib/platform/postgres/readiness";
import {
  entryPath,
  journalPath,
  moveFile,
  namesIn,
  removeFile,
  replaceFile,
  textOf,
} from "@/lib/vault/journal-files";
import { open, seal } from "@/lib/vault/seal";
import type { Left } from "./left-replies";

/** What reading the journal has done to the database. */
export interface Report {
  saved: number;
  /** Merchants that were disconnected or deleted after the backup, and are disconnected again. */
  ended: string[];
  /** Each merchant whose entry could not be used, with the reason. */
  unsaved: string[];
}

type Facts = Age & { id: string; known: boolean; endedAt: number };

/** A merchant with no grant, or none that was ended, has zeros. */
const FACTS = `
  SELECT id, known, coalesce("grantedAt", 0) AS "grantedAt", coalesce("issuedAt", 0) AS "issuedAt",
    coalesce((SELECT ${epochMs("at")} FROM ended_grants WHERE merchant_id = id), 0) AS "endedAt"
  FROM unnest($1::uuid[]) id LEFT JOIN LATERAL (SELECT ${AGE_SQL} FROM connections c WHERE merchant_id = id LIMIT 1) c ON true,
    LATERAL (SELECT "grantedAt" IS NOT NULL OR (SELECT m.id FROM merchants m WHERE m.id = id.id) IS NOT NULL AS known) m`;

async function factsOf(tx: Tx, ids: string[]): Promise<(id: string) => Facts> {
  const rows = new Map((await tx.$queryRawUnsafe<Facts[]>(FACTS, ids)).map((row) => [row.id, row]));
  return (id) => rows.get(id) as Facts;
}

const lead = (line: Age, stored: Age): number =>
  line.grantedAt - stored.grantedAt || line.issuedAt - stored.issuedAt;

/** Stores a token that the database has lost, as the refresh or the new grant that it was. */
async function restore(line: Line, facts: Facts, report: Report): Promise<void> {
  const { merchantId, file, grantedAt } = line;
  const entry = await readEntry(merchantId, file);
  if (!entry || typeof entry === "number" || lead(lineOf(file, entry), line) !== 0) return;
  const account = entry.answer.tokens.merchantId ?? "unknown";
  const fail = (why: string): void =>
    void report.unsaved.push(`${merchantId} (merchant ID ${account}): ${why}`);
  if (!facts.known) return fail("not in this database");
  const way: Way<Claim> = {
    extend: () => Promise.resolve(0),
    release: async (tx) => {
      await tx.$executeRaw`SELECT FROM connections WHERE merchant_id = ${merchantId}::uuid FOR NO KEY UPDATE`;
      const now = (await factsOf(tx, [merchantId]))(merchantId);
      return lead(line, now) > 0 && now.endedAt < grantedAt;
    },
    conclude: (tx, _, { stored }) =>
      stored
        ? tx.connection.update({ where: { merchantId }, data: { connectedAt: new Date(grantedAt) } })
        : Promise.resolve(fail("its merchant ID is another in this database")),
  };
  const how = facts.grantedAt === grantedAt ? "refresh" : "adoption";
  const claim = { way: how, id: entry.claim.id, merchantId, actor: SYSTEM, incident: null } as const;
  if ((await storeAnswer(way, claim, { ...entry.answer, error: null, failure: undefined })).stored)
    report.saved++;
}

/** An entry that a working database refuses twice is given up, so that it does not hold up all the others. */
function orGiveUp(merchantId: string, report: Report, work: () => Promise<unknown>): Promise<unknown> {
  return work()
    .catch(work)
    .catch(async (error: unknown) => {
      if ((await databaseState()) !== "ok") throw error;
      report.unsaved.push(`${merchantId}: the database refused its tokens`);
    });
}

/** Makes each reply its merchant's entry if the database has its token, or has lost it. Any other is erased. */
export async function settleDrafts(
  { replies: lines, endings }: Left,
  report: Report,
  restoring = false,
): Promise<void> {
  for (const { file, merchantId, at } of endings) {
    if (at > (await factsOf(db(), [merchantId]))(merchantId).endedAt) await endAgain(merchantId, at, report);
    await eraseEnded({ merchantId });
    await removeFile(file);
  }
  if (lines.length === 0) return;
  const factsFor = await factsOf(
    db(),
    lines.map(({ merchantId }) => merchantId),
  );
  const newestFirst = lines.toSorted((a, b) => lead(b, a));
  const settled = new Set<string>();
  const kept = [];
  for (const line of newestFirst) {
    const facts = factsFor(line.merchantId);
    const ahead = lead(line, facts);
    const wanted = facts.endedAt < line.grantedAt && (ahead === 0 || (ahead > 0 && line.trusted));
    const first = wanted && !settled.has(line.merchantId);
    if (first) settled.add(line.merchantId);
    // A database that has gone back cannot say whether the entry has overtaken this draft.
    if (!first || ((restoring || ahead > 0) && lead(line, await ageOfEntry(line.merchantId)) < 0)) {
      await removeFile(line.file);
      continue;
    }
    if (ahead > 0 && facts.known) await orGiveUp(facts.id, report, () => restore(line, facts, report));
    kept.push(line);
  }
  // Many at once, or a busy process would write drafts faster than it moves them, and others would take them for left.
  await pLimit(64).map(kept, ({ file, merchantId }) => moveFile(file, entryPath(merchantId)));
}

function endAgain(merchantId: string, at: number, report: Report): Promise<void> {
  return transaction(async (tx) => {
    const merchant = await lockMerchant(tx, merchantId);
    const { grantedAt } = (await factsOf(tx, [merchantId]))(merchantId);
    if (!merchant || grantedAt > at) return;
    await eraseConnection(tx, SYSTEM, merchantId);
    // The true time lets another host's journal bring a later grant.
    await tx.endedGrant.update({ where: { merchantId }, data: { at: new Date(at) } });
    if (grantedAt > 0) report.ended.push(`${merchantId} (${merchant.name})`);
  });
}

async function catchUpWith(facts: Facts, report: Report): Promise<unknown> {
  const [{ id: merchantId, known, endedAt }, file] = [facts, entryPath(facts.id)];
  const entry = await readEntry(merchantId);
  if (typeof entry === "number") return known && entry > endedAt && endAgain(merchantId, entry, report);
  if (!entry)
    return (
      known &&
      report.unsaved.push(
        `${merchantId}: its entry is damaged, or needs another key. Add that key, and run "gangway take-over"`,
      )
    );
  const line = lineOf(file, entry);
  if (endedAt >= line.grantedAt) return eraseEnded({ merchantId });
  if (lead(line, facts) > 0) await restore(line, facts, report);
  const { sealed } = entry;
  if (!known || sealed.startsWith(`v1.${config().encryptionKeys[0]?.id}.`)) return;
  const resealed = seal("journal", merchantId, open("journal", merchantId, sealed));
  if ((await textOf(file)) === sealed) await replaceFile(file, resealed);
}

/** Compares every entry with the database, and puts it under the first key. Only a restore or a rotation needs this. */
export async function sweepEntries(report: Report): Promise<void> {
  for (const folder of await namesIn(journalPath("grants"))) {
    const ids = (await namesIn(journalPath("grants", folder))).filter(isId);
    const factsFor = await factsOf(db(), ids);
    await pLimit(4).map(ids, (id) => orGiveUp(id, report, () => catchUpWith(factsFor(id), report)));
  }
}
