import * as z from "zod";

/** Every event type, with its label on the timeline and the audit page. */
export const EVENT_LABELS = {
  "merchant.created": "Merchant added",
  "merchant.updated": "Merchant edited",
  "merchant.deleted": "Merchant deleted",
  "merchant.connected": "Connected",
  "merchant.connection_failed": "Connection failed",
  "merchant.degraded": "Refreshes began to fail",
  "merchant.blocked": "Blocked",
  "merchant.reauthorization_required": "Grant refused",
  "merchant.expiring": "Refresh token about to expire",
  "merchant.recovered": "Recovered",
  "merchant.unblocked": "No longer blocked",
  "merchant.disconnected": "Disconnected",
  "merchant.checked": "Check requested",
  "merchant.tested": "Test call made",
  "merchant.told": "Merchant told",
  "merchants.imported": "Merchants imported",
  "merchants.exported": "Merchants exported",
  "merchants.invited": "Merchants invited in bulk",
  "merchants.checked": "Merchants checked in bulk",
  "invitation.created": "Link created",
  "invitation.withdrawn": "Link withdrawn",
  "invitation.opened": "Link opened",
  "invitation.refused": "Link refused",
  "connect_session.created": "Connect session created",
  "manage_link.created": "Status link created",
  "attempt.started": "Sent to Cybersource",
  "attempt.refused": "Return refused",
  "exchange.retrying": "Exchange failed, retrying",
  "refresh.failed": "Refresh failed",
  "refresh.interrupted": "Refresh interrupted",
  "mail.queued": "Mail queued",
  "mail.failed": "Mail could not be sent",
  "mail.resumed": "Sending mail resumed",
  "partner.blocked": "Partner incident opened",
  "partner.recovered": "Partner incident ended",
  "cases.exported": "Cases exported",
  "case.assigned": "Case assigned",
  "case.noted": "Note added to a case",
  "case.resolved": "Case resolved",
  "case.reopened": "Case reopened",
  "settings.updated": "Settings changed",
  "webhook.created": "Webhook endpoint added",
  "webhook.updated": "Webhook endpoint changed",
  "webhook.secret_rotated": "Webhook secret rotated",
  "webhook.deleted": "Webhook endpoint removed",
  "webhook.resent": "Webhook sent on request",
  "keys.rotated": "Encryption key rotated",
  "tokens.exported": "Refresh tokens exported",
  "backup.made": "Backup made",
  "backup.restored": "Backup restored",
  "installation.taken_over": "Made the live installation",
  "api_key.created": "API key created",
  "api_key.revoked": "API key revoked",
  "staff.created": "Account created",
  "staff.signed_in": "Signed in",
  "staff.sign_in_refused": "Sign-in refused",
  "staff.signed_out": "Signed out",
  "staff.invited": "Staff invited",
  "staff.invitation_withdrawn": "Staff invitation withdrawn",
  "staff.role_changed": "Role changed",
  "staff.disabled": "Account disabled",
  "staff.enabled": "Account enabled",
  "staff.locked": "Account locked",
  "staff.unlocked": "Account unlocked",
  "staff.reset_requested": "Password reset begun",
  "staff.password_changed": "Password changed",
  "staff.second_factor_added": "Second factor set up",
  "staff.second_factor_removed": "Second factor removed",
  "staff.sessions_ended": "Sessions ended",
  "access.refused": "Access refused",
  "api_key.used": "API key used",
  "audit.viewed": "Audit trail read",
  "audit.exported": "Audit trail exported",
  "audit.retention_changed": "Audit retention changed",
  "process.started": "Process started",
} as const;

export type EventType = keyof typeof EVENT_LABELS;

/**
 * The only details that an event may hold. Events are kept after a merchant is deleted, so there is no field
 * for contact details or secrets.
 */
const eventDetails = z.object({
  description: z.string().nullish(),
  expectedMerchantId: z.string().nullish(),
  actualMerchantId: z.string().nullish(),
  otherRecordId: z
    .string()
    .optional()
    .describe("The ID of the merchant record that already has actualMerchantId."),
});

export type EventDetails = z.output<typeof eventDetails>;

export const eventView = z.object({
  id: z.string(),
  type: z.string(),
  at: z.iso.datetime(),
  merchantId: z.string().nullable(),
  actor: z.object({ type: z.string(), label: z.string().nullable() }),
  code: z.string().nullable(),
  reference: z.string().nullable().describe("The support reference that the merchant was shown."),
  httpStatus: z.number().nullable(),
  clientCorrelationId: z.string().nullable(),
  correlationId: z.string().nullable(),
  details: eventDetails,
});

export type EventView = z.output<typeof eventView>;

export function eventLabel(type: string): string {
  return EVENT_LABELS[type as EventType] ?? type;
}
