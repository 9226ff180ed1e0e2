import type { Prisma } from "@/generated/prisma/client";
import { SEVERITIES, type CaseQuery, type CaseView } from "@/lib/domain/cases";
import { isKnownCode } from "@/lib/domain/conditions";
import { invalidField } from "@/lib/domain/errors";
import { explain } from "@/lib/domain/explain";
import { isId } from "@/lib/domain/input";
import type { Page } from "@/lib/domain/paging";
import { authorize, type Actor } from "@/lib/domain/permissions";
import { readReference } from "@/lib/domain/reference";
import { searchWords } from "@/lib/domain/search-text";
import { appLink } from "@/lib/platform/config";
import { db } from "@/lib/platform/database";

export const WITH_NAMES = {
  merchant: { select: { name: true } },
  assignee: { select: { id: true, name: true } },
} as const;

type CaseRow = Prisma.CaseGetPayload<{ include: typeof WITH_NAMES }>;

export function toCaseView(row: CaseRow): CaseView {
  const scope = row.merchantId ? "merchant" : "partner";
  const { title, who } = explain(row.code, scope);
  return {
    id: row.id,
    title,
    who,
    url: appLink(`/support/${row.id}`),
    status: row.open ? "open" : "resolved",
    code: row.code,
    scope,
    severity: SEVERITIES[row.severity] ?? "follow_up",
    count: row.count,
    merchantId: row.merchantId,
    merchantName: row.merchant?.name ?? null,
    assignee: row.assignee,
    openedAt: row.openedAt.toISOString(),
    lastSeenAt: row.lastSeenAt.toISOString(),
    resolvedAt: row.resolvedAt?.toISOString() ?? null,
    resolvedBy: row.resolvedBy,
  };
}

/** Finds the events whose support reference or either correlation ID matches the search text. */
export function tracedBy(q: string): Promise<{ merchantId: string | null; code: string | null; at: Date }[]> {
  const reference = readReference(q);
  const ids = [q, q.toLowerCase()];
  return db().event.findMany({
    where: {
      OR: [
        { clientCorrelationId: { in: ids } },
        { correlationId: { in: ids } },
        ...(reference ? [{ reference }] : []),
      ],
    },
    select: { merchantId: true, code: true, at: true },
    take: 50,
  });
}

async function matching(q: string): Promise<Prisma.CaseWhereInput> {
  const traced = await tracedBy(q);
  if (traced.length === 0) {
    const ofMerchant = {
      merchant: { AND: searchWords(q).map((word) => ({ searchText: { contains: word } })) },
    };
    // Only a code with its underscore, so that the many searches for a name keep to the merchants' index.
    return q.includes("_") || isKnownCode(q)
      ? { OR: [{ code: { in: [q, q.toLowerCase()] } }, ofMerchant] }
      : ofMerchant;
  }
  // A partner fault has one case for all merchants: the one that was open at the time.
  const own = traced.flatMap(({ merchantId, code, at }) =>
    code
      ? [
          { merchantId: null, code, OR: [{ open: true }, { resolvedAt: { gte: at } }] },
          ...(merchantId ? [{ merchantId, code }] : []),
        ]
      : [],
  );
  // The failure that was quoted has its own case, or else any of the merchant's may help.
  if (await db().case.count({ where: { OR: own } })) return { OR: own };
  return { merchantId: { in: traced.flatMap((event) => event.merchantId ?? []) } };
}

function inView(actor: Actor, view: CaseQuery["status"]): Prisma.CaseWhereInput {
  if (view === "mine") return { open: true, assigneeId: { in: actor.type === "staff" ? [actor.id] : [] } };
  if (view === "unassigned") return { open: true, assigneeId: null };
  return view === "all" ? {} : { open: view === "open" };
}

/** Open cases come worst and oldest first; resolved ones newest first. */
export async function listCases(actor: Actor, query: CaseQuery): Promise<Page<CaseView>> {
  authorize(actor, "cases.read");
  const last = query.cursor ? await readCursor(query.cursor) : null;
  const order = query.status === "resolved" ? newestFirst(last) : worstFirst(last, query.status === "all");
  const rows = await db().case.findMany({
    where: {
      AND: [
        inView(actor, query.status),
        { code: query.code },
        query.q ? await matching(query.q) : {},
        order.after,
      ],
    },
    include: WITH_NAMES,
    orderBy: order.by,
    take: query.limit + 1,
  });
  const shown = rows.slice(0, query.limit);
  const end = rows.length > query.limit ? shown.at(-1) : undefined;
  return { data: shown.map(toCaseView), nextCursor: end ? writeCursor(end) : null };
}

interface Order {
  by: Prisma.CaseOrderByWithRelationInput[];
  after: Prisma.CaseWhereInput;
}

type Position = Pick<CaseRow, "id" | "open" | "severity" | "openedAt" | "resolvedAt"> | null;

/** A cursor holds the place itself, so that it outlives its case, and does not move with it. */
function writeCursor({ id, open, severity, openedAt, resolvedAt }: NonNullable<Position>): string {
  return [id, severity, openedAt.getTime(), open ? "open" : resolvedAt?.getTime()].join("_");
}

/** Earlier releases gave just the case's ID. */
async function readCursor(cursor: string): Promise<Position> {
  const [, id = "", severity, opened, resolved] =
    /^([\w-]{36})_(\d)_(\d{1,14})_(open|\d{1,14})$/.exec(cursor) ?? [];
  if (isId(id)) {
    const open = resolved === "open";
    return {
      id,
      open,
      severity: Number(severity),
      openedAt: new Date(Number(opened)),
      resolvedAt: open ? null : new Date(Number(resolved)),
    };
  }
  if (!isId(cursor)) throw invalidField("cursor", "Use the nextCursor of the previous page.");
  const last = await db().case.findUnique({ where: { id: cursor } });
  if (!last) throw invalidField("cursor", "That case no longer exists. Start from the first page.");
  return last;
}

function newestFirst(last: Position): Order {
  const resolvedAt = last?.resolvedAt;
  return {
    by: [{ resolvedAt: "desc" }, { id: "desc" }],
    after: resolvedAt
      ? { OR: [{ resolvedAt: { lt: resolvedAt } }, { resolvedAt, id: { lt: last.id } }] }
      : {},
  };
}

function worstFirst(last: Position, withResolved: boolean): Order {
  const by: Order["by"] = [
    ...(withResolved ? [{ open: "desc" } as const] : []),
    { severity: "asc" },
    { openedAt: "asc" },
    { id: "asc" },
  ];
  if (!last) return { by, after: {} };
  const { id, open, severity, openedAt } = last;
  const later = {
    OR: [
      { severity: { gt: severity } },
      { severity, openedAt: { gt: openedAt } },
      { severity, openedAt, id: { gt: id } },
    ],
  };
  return {
    by,
    after: withResolved ? { OR: [{ open, ...later }, ...(open ? [{ open: false }] : [])] } : later,
  };
}
