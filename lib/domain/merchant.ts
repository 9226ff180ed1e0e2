import * as z from "zod";
import type { Shown } from "./edits";
import { groupOf, GROUPS, STUCK_POINTS } from "./groups";
import { emailAddress, identifier, line, optional, requiredLine } from "./input";
import { isExpiring } from "./lifecycle/expiry";
import { asLocale, LOCALES } from "./locale";
import { metadataChanges, metadataFilter, type Metadata } from "./metadata";
import { pageQuery } from "./paging";
import { grantedScopes, missingScopes, type GrantedScopes } from "./scopes";
import { STAGES, STATUSES, STEPS, type Stage, type Status, type Step } from "./status";
import { clock, clockDate } from "./time";

export const merchantInput = z.strictObject({
  name: requiredLine(200),
  email: optional(emailAddress),
  reference: optional(identifier(200)).describe("Your own ID for the merchant. Must be unique."),
  cybersourceMerchantId: optional(identifier(100)).describe(
    "If set, the merchant can connect only this Cybersource account. Must be unique.",
  ),
  locale: optional(
    z.preprocess(
      (tag) => (typeof tag === "string" && asLocale(tag)) || tag,
      z.enum(LOCALES, `Use one of ${LOCALES.join(", ")}, or leave it empty.`),
    ),
  ).describe("The language of the merchant's pages and mail. If unset, pages use the browser's language."),
  metadata: metadataChanges,
});

export type MerchantInput = z.output<typeof merchantInput>;

export const merchantChanges = merchantInput.partial();

export const EDITED_FIELDS = ["name", "email", "reference", "cybersourceMerchantId", "locale"] as const;

export type EditedField = (typeof EDITED_FIELDS)[number];

/** A merchant as its Edit form shows it. */
export function showMerchant(merchant: Record<EditedField, string | null>): Shown {
  return Object.fromEntries(EDITED_FIELDS.map((field) => [field, merchant[field] ?? ""]));
}

export const SORT_FIELDS = ["name", "createdAt", "connectedAt", "refreshTokenExpiresAt"] as const;

export type SortField = (typeof SORT_FIELDS)[number];

const SORTS = SORT_FIELDS.flatMap((field) => [field, `-${field}` as const]);

export const merchantFilter = z.object({
  status: z.enum(STATUSES).optional(),
  condition: line(64)
    .optional()
    .describe(
      "A condition code, such as merchant_not_active. An open incident's code finds all connections that it affects.",
    ),
  // Not cleaned, so that a reference stored with an invisible character is still found.
  reference: line(200, (text) => text).optional(),
  q: line(200).optional().describe("Words found in the name, email, reference or merchant ID."),
  reached: z
    .enum(Object.keys(STAGES) as Stage[])
    .optional()
    .describe("Merchants that reached at least this onboarding stage."),
  overdue: z.literal("true").optional().describe("Connections with no successful check in 48 hours."),
  scope: line(100).optional().describe("Merchants that granted this scope."),
  expiring: z
    .literal("true")
    .optional()
    .describe("Working connections whose refresh token expires within 30 days."),
  previousClient: z
    .literal("true")
    .optional()
    .describe("Connections that still belong to the previous Cybersource application."),
  unused: z.literal("true").optional().describe("Connections whose token has never been read."),
  step: z.enum(STEPS).optional().describe("Pending merchants at this step."),
  stuck: z
    .enum(STUCK_POINTS)
    .optional()
    .describe("Pending merchants that stopped here, as the overview groups them."),
  group: z.enum(GROUPS).optional().describe("Merchants in this group, as the overview counts them."),
  noEmail: z.literal("true").optional().describe("Merchants without an email address."),
  missingScopes: z.literal("true").optional().describe("Connections that lack a registered scope."),
  mailRefused: z
    .literal("true")
    .optional()
    .describe("Merchants whose latest link the mail server has not accepted."),
  incident: z.guid().optional().describe("Merchants that this incident touched."),
  metadata: metadataFilter.optional().describe("Filters by metadata. Write it as metadata[KEY]=VALUE."),
  sort: z
    .enum(SORTS)
    .optional()
    .describe("A minus sign sorts descending. Nulls come last. Default: newest first."),
});

export type MerchantFilter = z.output<typeof merchantFilter>;

/** A filter as the parameters of a URL. */
export function filterQuery({ metadata = {}, ...filter }: MerchantFilter): Record<string, string> {
  return {
    ...filter,
    ...Object.fromEntries(Object.entries(metadata).map(([key, value]) => [`metadata[${key}]`, value])),
  };
}

export const merchantQuery = merchantFilter.extend({ ...pageQuery.shape, cursor: z.string().optional() });

const time = z.iso.datetime().nullable();

export const conditionView = z.object({
  code: z.string(),
  scope: z.enum(["merchant", "partner"]),
  since: z.iso.datetime(),
});

export type ConditionView = z.output<typeof conditionView>;

export const merchantView = z.object({
  id: z.string(),
  name: z.string(),
  email: z.string().nullable(),
  reference: z.string().nullable(),
  cybersourceMerchantId: z.string().nullable(),
  locale: z.string().nullable(),
  status: z.enum(STATUSES),
  step: z.enum(STEPS).nullable().describe("The onboarding step of a pending merchant."),
  group: z
    .enum(GROUPS)
    .nullable()
    .describe(
      "Where a pending merchant has stopped, or why a connected one should consent again. More may be added.",
    ),
  condition: conditionView.nullable(),
  partnerCondition: conditionView
    .nullable()
    .describe("The open incident's condition, which concerns every merchant of this one's application."),
  clientId: z.string().nullable().describe("The Cybersource application that its grant belongs to."),
  scopes: z.array(z.string()),
  missingScopes: z.array(z.string()).describe("Scopes that you registered, and that its connection lacks."),
  identityConfirmed: z
    .boolean()
    .nullable()
    .describe("Whether the token's merchant ID confirmed the account."),
  accessTokenExpiresAt: time,
  refreshTokenExpiresAt: time,
  connectedAt: time,
  lastRefreshedAt: time,
  lastUsedAt: time.describe("When its token was last read, to within 15 minutes."),
  invitedAt: time.describe("When its first link was made."),
  emailedAt: time.describe("When the mail server last accepted a mail with its link."),
  openedAt: time.describe("When it last opened a new link."),
  linkExpiresAt: time.describe("When its unused link expires, or expired."),
  createdAt: z.iso.datetime(),
  metadata: z.record(z.string(), z.string()),
});

export type MerchantView = z.output<typeof merchantView>;

interface StoredConnection extends GrantedScopes {
  clientId: string | null;
  identityConfirmed: boolean;
  accessExpiresAt: Date;
  refreshExpiresAt: Date;
  connectedAt: Date;
  lastRefreshedAt: Date | null;
  lastUsedAt: Date | null;
}

export interface StoredMerchant extends Pick<
  MerchantView,
  "id" | "name" | "email" | "reference" | "cybersourceMerchantId" | "locale"
> {
  status: Status;
  step: Step;
  progress: string | null;
  invitedAt: Date | null;
  emailedAt: Date | null;
  openedAt: Date | null;
  linkExpiresAt: Date | null;
  conditionCode: string | null;
  conditionScope: ConditionView["scope"] | null;
  conditionSince: Date | null;
  createdAt: Date;
  metadata: unknown;
  connection: StoredConnection | null;
}

/** Selects a connection's fields for display, without the encrypted tokens. */
export const WITH_CONNECTION_FACTS = {
  connection: { omit: { accessToken: true, refreshToken: true } },
} as const;

function stepOf({ status, step, linkExpiresAt }: StoredMerchant): Step | null {
  if (status !== "pending") return null;
  return linkExpiresAt && linkExpiresAt <= clockDate() ? "link_expired" : step;
}

/** What every merchant's view takes from the installation, so that a change to it needs no write for each. */
export interface PartnerFacts {
  scopes: string[];
  /** The open incidents, by client ID. */
  conditions: Map<string, ConditionView>;
  /** The application of new consents, and that of a grant which names none. */
  currentClientId: string;
  oldestClientId: string;
}

export function toMerchantView(merchant: StoredMerchant, partner: PartnerFacts): MerchantView {
  const { connection, conditionCode: code, conditionScope: scope, conditionSince: since } = merchant;
  const scopes = connection ? grantedScopes(connection) : [];
  const clientId = connection && (connection.clientId ?? partner.oldestClientId);
  const [step, missing] = [stepOf(merchant), connection ? missingScopes(partner.scopes, scopes) : []];
  const group = groupOf({
    status: merchant.status,
    step: merchant.step,
    linkHasExpired: step === "link_expired",
    progress: merchant.progress,
    hasAddress: merchant.email !== null,
    wasMailed: merchant.emailedAt !== null,
    onPreviousClient: clientId === partner.oldestClientId && clientId !== partner.currentClientId,
    isExpiring:
      connection !== null && isExpiring(merchant.status, connection.refreshExpiresAt.getTime(), clock()),
    lacksScope: missing.length > 0,
  });
  return {
    id: merchant.id,
    name: merchant.name,
    email: merchant.email,
    reference: merchant.reference,
    cybersourceMerchantId: merchant.cybersourceMerchantId,
    locale: merchant.locale,
    status: merchant.status,
    step,
    group,
    condition: code && scope && since ? { code, scope, since: since.toISOString() } : null,
    partnerCondition: partner.conditions.get(clientId ?? partner.currentClientId) ?? null,
    clientId,
    scopes,
    missingScopes: missing,
    identityConfirmed: connection?.identityConfirmed ?? null,
    accessTokenExpiresAt: connection?.accessExpiresAt.toISOString() ?? null,
    refreshTokenExpiresAt: connection?.refreshExpiresAt.toISOString() ?? null,
    connectedAt: connection?.connectedAt.toISOString() ?? null,
    lastRefreshedAt: connection?.lastRefreshedAt?.toISOString() ?? null,
    lastUsedAt: connection?.lastUsedAt?.toISOString() ?? null,
    invitedAt: merchant.invitedAt?.toISOString() ?? null,
    emailedAt: merchant.emailedAt?.toISOString() ?? null,
    openedAt: merchant.openedAt?.toISOString() ?? null,
    linkExpiresAt: merchant.linkExpiresAt?.toISOString() ?? null,
    createdAt: merchant.createdAt.toISOString(),
    metadata: merchant.metadata as Metadata,
  };
}
