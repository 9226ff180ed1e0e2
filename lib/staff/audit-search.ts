import type { Prisma } from "@/generated/prisma/client";
import { EVENT_LABELS } from "@/lib/domain/events";
import { isId } from "@/lib/domain/input";
import { searchWords } from "@/lib/domain/search-text";
import { db } from "@/lib/platform/database";

/** A search stands for at most this many people, this many keys and this many merchants. */
const MAX_MATCHES = 50;

/** These may name a person or key in words alone: a visitor's attempt to sign in, or anything from before 0.4.0. */
const ABOUT_ACCESS = Object.keys(EVENT_LABELS).filter(
  (type) => /^(staff|api_key|access)\./.test(type) && type !== "api_key.used",
);

const containing = (text: string): { contains: string; mode: "insensitive" } => ({
  contains: text.replace(/[\\%_]/g, "\\$&"),
  mode: "insensitive",
});

async function findMerchantIds(q: string): Promise<string[]> {
  if (isId(q)) return [q];
  const AND = searchWords(q).map((word) => ({ searchText: { contains: word } }));
  const rows = await db().merchant.findMany({ where: { AND }, select: { id: true }, take: MAX_MATCHES });
  return rows.map(({ id }) => id);
}

/** The people and keys that the text stands for, each with the name that events call it by. */
async function findHolders(q: string): Promise<{ id: string; label: string }[]> {
  const hint = /^(?:gw_)?(?:…|\.{3})?(.{4})$/.exec(q)?.[1];
  const [users, keys] = await Promise.all([
    db().user.findMany({
      where: isId(q) ? { id: q } : { OR: [{ email: containing(q) }, { name: containing(q) }] },
      take: MAX_MATCHES,
    }),
    db().apiKey.findMany({
      where: isId(q) ? { id: q } : { OR: [{ name: containing(q) }, ...(hint ? [{ hint }] : [])] },
      take: MAX_MATCHES,
    }),
  ]);
  return [
    ...users.map(({ id, email }) => ({ id, label: email })),
    ...keys.map(({ id, name }) => ({ id, label: name })),
  ];
}

/**
 * The ways in which an event can be by or about what is searched for. Each has an index, which one condition with OR
 * would not use.
 */
export async function waysToMatch(q: string): Promise<Prisma.EventWhereInput[]> {
  const [holders, merchantIds] = await Promise.all([findHolders(q), findMerchantIds(q)]);
  const ids = holders.map(({ id }) => id);
  const inWords = [q, ...holders.map(({ label }) => label)].flatMap((text): Prisma.EventWhereInput[] => [
    { actorId: null, actorLabel: containing(text) },
    { data: { path: ["description"], string_contains: containing(text).contains, mode: "insensitive" } },
  ]);
  return [
    ...ids.map((actorId) => ({ actorId })),
    { subjectId: { in: ids } },
    { merchantId: { in: merchantIds } },
    { address: q },
    // A withdrawn invitation leaves no account behind, so its subject is found by its label.
    { type: { in: ABOUT_ACCESS }, OR: [{ subjectLabel: containing(q) }, { subjectId: null, OR: inWords }] },
  ];
}
