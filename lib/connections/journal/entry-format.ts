import type { Tokens } from "@/lib/cybersource/read-token-reply";
import type { Entry, TokenEntry } from "@/lib/domain/journal/model";
import { VaultError } from "@/lib/vault/cipher";
import { open, seal } from "@/lib/vault/seal";
import type { Answer, Claim } from "../grants/claim";
import type { Item } from "./ports";

// A file holds `ended <stamp>`, or a reply as encrypted JSON. Format 3 reads both, and ignores the claim's stamps.

export type Reply = { claim: Claim; answer: Answer & { tokens: Tokens } };

const DATES = ["issuedAt", "accessExpiresAt", "refreshExpiresAt"];

export function parseReply(json: string): Reply {
  return JSON.parse(json, (key, value: unknown) =>
    DATES.includes(key) ? new Date(value as string) : value,
  ) as Reply;
}

export function openReply({ merchantId, text }: Pick<Item, "merchantId" | "text">): Reply {
  return parseReply(open("journal", merchantId, text));
}

function entryOf({ claim, answer }: Reply): TokenEntry {
  const issuedAt = answer.tokens.issuedAt.getTime();
  const facts = { grantedAt: claim.grantedAt ?? issuedAt, issuedAt, account: answer.tokens.merchantId };
  if (claim.stamps) return { kind: "stamped", stamps: claim.stamps, ...facts };
  if (claim.leaseStamp !== undefined) return { kind: "new_grant", leaseStamp: claim.leaseStamp, ...facts };
  return { kind: "unstamped", ...facts };
}

export function replyItem(reply: Reply): Item<TokenEntry> {
  const { merchantId } = reply.claim;
  // A lease's copy of the merchant's state would be out of date by the time that anybody read it.
  const json = JSON.stringify({ claim: { ...reply.claim, state: undefined }, answer: reply.answer });
  return { merchantId, entry: entryOf(reply), text: seal("journal", merchantId, json) };
}

export function endingItem(merchantId: string, stamp: number): Item {
  return { merchantId, entry: { kind: "ending", stamp }, text: `ended ${stamp}` };
}

export const isEndingText = (text: string): boolean => /^ended \d+$/.test(text);

function parseEntry(merchantId: string, text: string): Entry {
  if (text === "") return { kind: "missing" };
  if (isEndingText(text)) return { kind: "ending", stamp: Number(text.slice("ended ".length)) };
  try {
    return entryOf(openReply({ merchantId, text }));
  } catch (error) {
    if (error instanceof VaultError) return { kind: "unreadable" };
    throw error;
  }
}

export function parseItem(merchantId: string, text: string): Item {
  return { merchantId, entry: parseEntry(merchantId, text), text };
}

/** Whether the entry has this reply's grant and refresh token, though perhaps from an earlier refresh. */
export function holdsTokenOf(item: Item, { claim, answer }: Reply): boolean {
  if (item.entry.kind !== "stamped" || item.entry.grantedAt !== claim.grantedAt) return false;
  return openReply(item).answer.tokens.refreshToken === answer.tokens.refreshToken;
}
