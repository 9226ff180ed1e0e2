import type { Tokens } from "@/lib/cybersource/read-token-reply";
import { db } from "@/lib/platform/database";
import { processWide } from "@/lib/platform/process-wide";
import { isStandby } from "@/lib/platform/standby";
import {
  DRAFT_FOLDERS,
  entryPath,
  journal,
  journalPath,
  replaceFile,
  textOf,
  writeDraft,
} from "@/lib/vault/journal-files";
import { open, seal } from "@/lib/vault/seal";
import type { Answer, Claim } from "./claim";

export type Reply = { claim: Claim; answer: Answer & { tokens: Tokens } };

/** Orders a merchant's refresh tokens: by when their grant began, and then by when they came. */
export type Age = { grantedAt: number; issuedAt: number };

/** A file of the journal. It is `trusted` if a database without its token must have lost it. */
export type Line = Age & { file: string; merchantId: string; trusted: boolean };

/** This process's drafts. One is null until the database has answered for its reply. */
export const drafts = processWide("journal-drafts", () => new Map<string, Line | null>());

/** The newest of those for each merchant, if the database should have its token. */
export const newestDrafts = processWide("journal-newest", () => new Map<string, Line>());

export function lineOf(file: string, { claim, answer }: Reply, trusted = false): Line {
  const issuedAt = answer.tokens.issuedAt.getTime();
  return { file, merchantId: claim.merchantId, grantedAt: claim.grantedAt ?? issuedAt, issuedAt, trusted };
}

const draftPath = (merchantId: string, name: string): string =>
  journalPath(DRAFT_FOLDERS[journal.turn % 2] ?? "", `${merchantId}.${Date.now()}.${name}`);

/** Returns the draft's file, or null if the disk did not take it. */
export function journalReply({ claim, answer }: Reply): string | null {
  const file = draftPath(claim.merchantId, claim.id);
  const text = JSON.stringify({ claim: Object.assign({}, claim, { state: undefined }), answer });
  if (!writeDraft(file, seal("journal", claim.merchantId, text))) return null;
  drafts.set(file, null);
  return file;
}

const DATES = ["issuedAt", "accessExpiresAt", "refreshExpiresAt"];
export const parseReply = (text: string): Reply =>
  JSON.parse(text, (key, value: unknown) =>
    DATES.includes(key) ? new Date(value as string) : value,
  ) as Reply;

/** A reply, or the time at which the merchant's grant was ended. Null if the file is missing or does not open. */
export async function readEntry(
  merchantId: string,
  file = entryPath(merchantId),
): Promise<(Reply & { sealed: string }) | number | null> {
  const sealed = await textOf(file);
  if (/^ended \d+$/.test(sealed)) return Number(sealed.slice(6));
  try {
    return { ...parseReply(open("journal", merchantId, sealed)), sealed };
  } catch {
    return null;
  }
}

/** Puts the time in place of each ended grant's tokens, so that a restore does not bring the grant back. */
export async function eraseEnded(where: { merchantId: string } | { at: { gt: Date } }): Promise<void> {
  for (const { merchantId, at } of isStandby() ? [] : await db().endedGrant.findMany({ where })) {
    const [file, text] = [entryPath(merchantId), `ended ${at.getTime()}`];
    if ((await ageOfEntry(merchantId)).grantedAt >= at.getTime()) continue;
    // A draft, so that the ending is checked against the database as a reply is.
    writeDraft(draftPath(merchantId, "ended"), text);
    // A full disk has no room for a second file, but the old one can be overwritten.
    if (!(await replaceFile(file, text))) writeDraft(file, text);
  }
}

/** An ending counts as a grant that began at that time. */
export async function ageOfEntry(merchantId: string): Promise<Age> {
  const entry = (await readEntry(merchantId)) ?? 0;
  return typeof entry === "number" ? { grantedAt: entry, issuedAt: entry } : lineOf("", entry);
}

/** The same grant's newer refresh token, if the database has lost it. Background checks wait for the entries instead. */
export async function newerToken(merchantId: string, stored: Age, inEntry: boolean): Promise<string | null> {
  const isNewer = ({ grantedAt, issuedAt }: Age): boolean =>
    grantedAt === stored.grantedAt && issuedAt > stored.issuedAt;
  const line = newestDrafts.get(merchantId);
  const file = line && isNewer(line) ? line.file : inEntry && entryPath(merchantId);
  const entry = file && (await readEntry(merchantId, file));
  return entry && typeof entry === "object" && isNewer(lineOf("", entry))
    ? entry.answer.tokens.refreshToken
    : null;
}
