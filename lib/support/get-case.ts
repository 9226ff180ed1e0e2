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
import { tollOf, type Toll } from "./incident-merchants";
import { toCaseView, WITH_NAMES } from "./list-cases";

export interface CaseDetail extends CaseView {
  attempts: EventView[];
  notes: { id: string; author: string; text: string; createdAt: Date }[];
  report: string;
  /** For the case of an incident. */
  incident: (Toll & { id: string }) | null;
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

export async function getCase(actor: Actor, id: string): Promise<CaseDetail> {
  authorize(actor, "cases.read");
  const include = { ...WITH_NAMES, merchant: true, notes: { orderBy: { id: "asc" } } } as const;
  const row = isId(id) ? await db().case.findUnique({ where: { id }, include }) : null;
  if (!row) throw notFound("case");
  const during = { gte: new Date(row.openedAt.getTime() - MINUTE), lte: row.resolvedAt ?? fromNow(MINUTE) };
  const events = await db().event.findMany({
    where: row.merchantId
      ? { merchantId: row.merchantId, OR: [{ code: { not: null } }, { type: "merchant.connected" }] }
      : { type: { in: FAILED_CALLS }, at: during, clientCorrelationId: { not: null } },
    orderBy: { id: "desc" },
    take: 20,
  });
  const attempts = events.map(toEventView);
  const incidentId = row.merchantId ? null : row.key.replace("incident:", "");
  const incident = incidentId ? { ...(await tollOf(incidentId)), id: incidentId } : null;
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

export function openCasesOf(actor: Actor, merchantId: string): Promise<{ id: string; code: string }[]> {
  authorize(actor, "cases.read");
  return db().case.findMany({ where: { merchantId, open: true }, select: { id: true, code: true } });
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
  const me = actor.type === "staff" ? { [actor.id]: `${actor.label} (you)` } : {};
  return { ...me, ...names, ...me };
}
