import type { Case, Event } from "@/generated/prisma/client";
import type { CaseView } from "@/lib/domain/cases";
import { knownCode } from "@/lib/domain/conditions";
import { notFound } from "@/lib/domain/errors";
import type { EventView } from "@/lib/domain/events";
import { isId } from "@/lib/domain/input";
import { authorize, type Actor } from "@/lib/domain/permissions";
import { fromNow, MINUTE } from "@/lib/domain/time";
import { toEventView } from "@/lib/events/list-events";
import { isPreviousClient, oldestClientId } from "@/lib/platform/applications";
import { config } from "@/lib/platform/config";
import { db } from "@/lib/platform/database";
import { isIncidentOpen, tollOf, type Toll } from "./incident-merchants";
import { toCaseView, WITH_NAMES } from "./list-cases";
import { incidentIdOf } from "./track-cases";

export interface CaseDetail extends CaseView {
  attempts: EventView[];
  notes: { id: string; author: string; text: string; createdAt: Date }[];
  report: string;
  /** For the case of an incident. */
  incident: (Toll & { id: string; isRunning: boolean }) | null;
  /** It concerns the application that merchants are moving from. */
  previous: boolean;
  /** The name of each merchant in `attempts`, by ID. */
  names: Record<string, string>;
}

const FAILED_CALLS = [
  "merchant.connection_failed",
  "merchant.blocked",
  "merchant.degraded",
  "refresh.failed",
  "partner.blocked",
];

/** The report to send to Cybersource support. It is built from events, which hold no secret. */
function reportOn(
  code: string,
  clientId: string,
  merchantId: string | null,
  attempts: EventView[],
  accounts: Map<string | null, string | null>,
): string {
  const { environment } = config().cybersource;
  const lines = attempts.map((event) =>
    [
      event.at,
      event.code,
      ...(accounts.has(event.merchantId)
        ? [`merchant ID: ${accounts.get(event.merchantId) ?? "not known"}`]
        : []),
      event.httpStatus ? `HTTP ${event.httpStatus}` : "no HTTP status",
      `v-c-client-correlation-id: ${event.clientCorrelationId ?? "none"}`,
      `v-c-correlation-id: ${event.correlationId ?? "none"}`,
      ...(knownCode(event.code ?? "") === "unexpected_reply" && event.details.description
        ? [`reply: ${event.details.description}`]
        : []),
    ].join(" | "),
  );
  const head = [
    `Environment: ${environment}`,
    `Client ID: ${clientId}`,
    `Merchant ID: ${merchantId ?? "not known"}`,
  ];
  return ["OAuth 2.0 partner integration", ...head, `Error: ${code}`, "", "Attempts (UTC):", ...lines].join(
    "\n",
  );
}

function describeToll({ touched, lost, merchants }: Toll): string {
  const accounts = merchants.flatMap(({ account }) => account ?? []).join(", ");
  const more = touched > merchants.length ? ` and ${touched - merchants.length} more` : "";
  const seen = `Calls failed for ${touched}${accounts && ` (${accounts}${more})`}, and ${lost} lost their grant`;
  return `all of the partner's merchants${touched > 0 ? `. ${seen}` : ""}`;
}

/** An incident's application, or that of the merchant's grant. A merchant without a grant uses the current one. */
async function clientIdOf(merchantId: string | null, incidentId: string | null): Promise<string> {
  const select = { clientId: true };
  const found = incidentId
    ? await db().incident.findUnique({ where: { id: incidentId }, select })
    : await db().connection.findUnique({ where: { merchantId: merchantId ?? undefined }, select });
  return found ? (found.clientId ?? oldestClientId()) : config().cybersource.clientId;
}

const ATTEMPTS_SHOWN = 20;

function attemptsOf({ merchantId }: Case): Promise<Event[]> {
  return db().event.findMany({
    where: { merchantId, OR: [{ code: { not: null } }, { type: "merchant.connected" }] },
    orderBy: { id: "desc" },
    take: ATTEMPTS_SHOWN,
  });
}

/** Each call once, though it may have left several events, and none that failed for a merchant's own reason. */
async function callsOfIncident({ openedAt, resolvedAt }: Case, incidentId: string): Promise<Event[]> {
  const during = { gte: new Date(openedAt.getTime() - MINUTE), lte: resolvedAt ?? fromNow(MINUTE) };
  const events = await db().event.findMany({
    where: { type: { in: FAILED_CALLS }, at: during, clientCorrelationId: { not: null } },
    orderBy: { id: "desc" },
    take: 10 * ATTEMPTS_SHOWN,
  });
  const merchantId = { in: events.flatMap((event) => event.merchantId ?? []) };
  const touched = await db().incidentMerchant.findMany({ where: { incidentId, merchantId } });
  const related = events.filter((event) => touched.some((one) => one.merchantId === event.merchantId));
  const calls = new Map<string | null, Event>();
  for (const event of [...related, ...events.filter((one) => !one.merchantId)])
    if (!calls.has(event.clientCorrelationId)) calls.set(event.clientCorrelationId, event);
  return [...calls.values()].slice(0, ATTEMPTS_SHOWN);
}

export async function getCase(actor: Actor, id: string): Promise<CaseDetail> {
  authorize(actor, "cases.read");
  const include = { ...WITH_NAMES, merchant: true, notes: { orderBy: { id: "asc" } } } as const;
  const row = isId(id) ? await db().case.findUnique({ where: { id }, include }) : null;
  if (!row) throw notFound("case");
  const incidentId = incidentIdOf(row.key);
  const attempts = (await (incidentId ? callsOfIncident(row, incidentId) : attemptsOf(row))).map(toEventView);
  const incident = incidentId
    ? {
        ...(await tollOf(incidentId)),
        id: incidentId,
        isRunning: await isIncidentOpen(incidentId),
      }
    : null;
  const ids = incident ? attempts.flatMap((event) => event.merchantId ?? []) : [];
  const merchants = await db().merchant.findMany({ where: { id: { in: ids } } });
  const clientId = await clientIdOf(row.merchantId, incidentId);
  const report = reportOn(
    row.code,
    clientId,
    incident ? describeToll(incident) : (row.merchant?.cybersourceMerchantId ?? null),
    attempts.filter((event) => event.code),
    new Map(merchants.map((merchant) => [merchant.id, merchant.cybersourceMerchantId])),
  );
  const names = Object.fromEntries(merchants.map(({ id, name }) => [id, name]));
  return {
    ...toCaseView(row),
    attempts,
    notes: row.notes,
    report,
    incident,
    previous: isPreviousClient(clientId),
    names,
  };
}

export type CaseOfMerchant = Pick<Case, "id" | "code" | "resolvedAt">;

/** A merchant has at most one case for each code. */
export function casesOf(actor: Actor, merchantId: string): Promise<CaseOfMerchant[]> {
  authorize(actor, "cases.read");
  return db().case.findMany({
    where: { merchantId },
    select: { id: true, code: true, resolvedAt: true },
    orderBy: { lastSeenAt: "desc" },
  });
}

/** Staff names by ID, with the current user first. */
export async function listAssignees(actor: Actor): Promise<Record<string, string>> {
  authorize(actor, "cases.read");
  const team = await db().user.findMany({
    where: { disabledAt: null, invitedAt: null },
    select: { id: true, name: true },
    orderBy: { name: "asc" },
  });
  const names = Object.fromEntries(team.map(({ id, name }) => [id, name]));
  const me = actor.type === "staff" ? { [actor.id]: `${names[actor.id] ?? actor.label} (you)` } : {};
  return { ...me, ...names, ...me };
}
