import { Prisma } from "@/generated/prisma/client";
import { isId } from "@/lib/domain/input";
import { searchText, searchWords } from "@/lib/domain/search-text";
import { db } from "@/lib/platform/database";
import { tracedBy } from "@/lib/support/list-cases";

const { sql, join } = Prisma;

// PostgreSQL cannot tell a rare word from a common one, and walks through every row in the hope of an early match.
// So a search first looks at the newest merchants, and asks the trigram index only if few of them match. They also
// show which trigrams are too common to be worth asking for.

const MOST_IDS = 5000;
const FOLLOWERS = Array.from({ length: 95 }, (_, n) => String.fromCharCode(32 + n)).filter(
  (sign) => !/[A-Z]/.test(sign),
);

const all = (terms: Prisma.Sql[]): Prisma.Sql => join([sql`true`, ...terms], " AND ");

/** The `|| ''` keeps the index out of it. */
const holds = (word: string): Prisma.Sql => sql`(m.search_text || '') LIKE ${`%${word}%`}`;

/** Conditions that an index can answer, of which each match meets at least one. None if the words are too short. */
function narrowing(words: string[], sample: string[]): Prisma.Sql[] {
  const trigrams = [
    ...new Set(Array.from(words.join(" ").matchAll(/(?=([\p{L}\p{N}]{3}))/gu), ([, three = ""]) => three)),
  ];
  const seen = new Map(
    trigrams.map((three) => [three, sample.filter((text) => text.includes(three)).length]),
  );
  const rarest = [...seen]
    .sort((a, b) => a[1] - b[1])
    .filter(([, n], at) => at < 2 || (at < 8 && n < sample.length / 20));
  if (rarest.length > 0) return [all(rarest.map(([three]) => sql`m.search_text LIKE ${`%${three}%`}`))];
  const beyondAscii = sql`octet_length(m.search_text) > length(m.search_text)`;
  if (words.some((word) => /[^ -~]/.test(word))) return [beyondAscii];
  // Two letters make a trigram with whatever follows them.
  const [pair] = /[a-z\d]{2}/.exec(words.join(" ")) ?? [];
  const patterns = [`%${pair}`, ...FOLLOWERS.map((next) => `%${pair}${next.replace(/[\\%_]/, "\\$&")}%`)];
  return pair ? [sql`m.search_text LIKE ANY(${patterns}::text[])`, beyondAscii] : [];
}

/** The matches' ids, or null if there are many. */
async function fewMatches(q: string): Promise<string[] | null> {
  const newest = await db().$queryRaw<
    [{ texts: string[] }]
  >`SELECT to_json(ARRAY(SELECT search_text FROM merchants ORDER BY id DESC LIMIT 500)) AS texts`;
  const [sample, words] = [newest[0].texts, searchText(q).split(" ")];
  const [ways, matches] = [narrowing(words, sample), all(searchWords(q).map(holds))];
  if (ways.length === 0 || sample.filter((text) => words.every((word) => text.includes(word))).length >= 10)
    return null;
  const found = join(
    ways.map((way) => sql`SELECT id FROM merchants m WHERE ${way} AND ${matches}`),
    " UNION ALL ",
  );
  const rows = await db().$queryRaw<
    { id: string }[]
  >`WITH found AS MATERIALIZED (${found}) SELECT id FROM found LIMIT ${MOST_IDS}`;
  return rows.length < MOST_IDS ? rows.map(({ id }) => id) : null;
}

/** A condition on a merchant `m`: it has every word, or `q` is its id or one of its references for support. */
export async function searchSql(q: string): Promise<Prisma.Sql> {
  const words = searchWords(q);
  const [traced, few] = await Promise.all([tracedBy(q), fewMatches(q)]);
  const ids = [...traced.flatMap((event) => event.merchantId ?? []), ...(isId(q) ? [q] : []), ...(few ?? [])];
  const listed = sql`m.id = ANY(${ids}::uuid[])`;
  return few ? listed : sql`((${all(words.map(holds))}) OR ${listed})`;
}
