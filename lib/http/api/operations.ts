import * as z from "zod";
import { adoptionInput } from "@/lib/connections/grants/adopt-token";
import { tokenRequest, tokenView } from "@/lib/connections/serving/get-token";
import { testResult } from "@/lib/connections/serving/test-connection";
import { caseFilter, caseQuery, caseView } from "@/lib/domain/cases";
import { eventView } from "@/lib/domain/events";
import {
  merchantFilter,
  merchantChanges,
  merchantInput,
  merchantQuery,
  merchantView,
} from "@/lib/domain/merchant";
import { mailingInput, mailingPlan } from "@/lib/domain/mail";
import { pageQuery } from "@/lib/domain/paging";
import { feedPage, feedQuery } from "@/lib/events/read-feed";
import { endpointChanges, endpointInput, endpointView } from "@/lib/notifications/webhooks/webhook-endpoints";
import { importReport } from "@/lib/merchants/import/import-report";
import { sessionInput } from "@/lib/onboarding/connect-sessions";
import { invitationInput, statusLinkInput } from "@/lib/onboarding/invitations";
import type { Operation } from "./operation";

const pageOf = (item: z.ZodType): z.ZodType =>
  z.object({ data: z.array(item), nextCursor: z.string().nullable() });
const link = z.object({ url: z.url(), expiresAt: z.iso.datetime() });

const MERCHANTS = "/api/v1/merchants";
const MERCHANT = `${MERCHANTS}/{id}`;
const WEBHOOKS = "/api/v1/webhooks";

export const OPERATIONS = {
  createMerchant: {
    method: "post",
    path: MERCHANTS,
    summary: "Add a merchant",
    permission: "merchants.write",
    body: merchantInput,
    creates: true,
    status: 201,
    returns: merchantView,
  },
  listMerchants: {
    method: "get",
    path: MERCHANTS,
    summary: "List merchants, newest first by default",
    permission: "merchants.read",
    query: merchantQuery,
    returns: pageOf(merchantView),
  },
  importMerchants: {
    method: "post",
    path: `${MERCHANTS}/import`,
    summary: "Add and update merchants from a CSV file or an .xlsx workbook; rows with errors are skipped",
    permission: "merchants.write",
    query: z.strictObject({
      dryRun: z
        .stringbool("Use true or false.")
        .default(false)
        .describe("Say what would happen, and change nothing."),
      encoding: z
        .string()
        .max(40)
        .optional()
        .describe("A CSV file's encoding, such as windows-1250, in place of the guess."),
    }),
    creates: true,
    accepts: "text/csv",
    returns: importReport,
  },
  exportMerchants: {
    method: "get",
    path: `${MERCHANTS}/export`,
    summary: "Export merchants as CSV",
    permission: "merchants.export",
    query: merchantFilter,
    returns: "text/csv",
  },
  getMerchant: {
    method: "get",
    path: MERCHANT,
    summary: "Read a merchant",
    permission: "merchants.read",
    returns: merchantView,
  },
  updateMerchant: {
    method: "patch",
    path: MERCHANT,
    summary: "Update a merchant; send null to clear a field",
    permission: "merchants.write",
    body: merchantChanges,
    returns: merchantView,
  },
  deleteMerchant: {
    method: "delete",
    path: MERCHANT,
    summary: "Delete a merchant and its tokens",
    permission: "merchants.delete",
    status: 204,
  },
  createInvitation: {
    method: "post",
    path: `${MERCHANT}/invitations`,
    summary: "Create an invitation link, which replaces any open one",
    permission: "merchants.invite",
    body: invitationInput,
    creates: true,
    status: 201,
    returns: link,
  },
  createConnectSession: {
    method: "post",
    path: `${MERCHANT}/connect-sessions`,
    summary: "Create a short-lived link for a button in your own app",
    permission: "merchants.invite",
    body: sessionInput,
    creates: true,
    status: 201,
    returns: link,
  },
  sendInvitations: {
    method: "post",
    path: "/api/v1/invitations",
    summary: "Mail a link to every merchant that matches the filters, with one mail for each address",
    permission: "merchants.invite",
    // A mistyped filter must not widen the mailing to everybody.
    query: merchantFilter.strict(),
    body: mailingInput,
    creates: true,
    returns: mailingPlan,
  },
  withdrawInvitation: {
    method: "delete",
    path: `${MERCHANT}/invitations`,
    summary: "Cancel the open invitation link",
    permission: "merchants.invite",
    status: 204,
  },
  createStatusLink: {
    method: "post",
    path: `${MERCHANT}/status-links`,
    summary: "Create a link where the merchant can see the connection and disconnect",
    permission: "merchants.invite",
    body: statusLinkInput,
    creates: true,
    status: 201,
    returns: link,
  },
  getToken: {
    method: "post",
    path: `${MERCHANT}/token`,
    summary: "Get a valid access token",
    permission: "tokens.read",
    body: tokenRequest,
    returns: tokenView,
  },
  checkNow: {
    method: "post",
    path: `${MERCHANT}/refresh`,
    summary: "Refresh the tokens now, and return the merchant even if the refresh fails",
    permission: "merchants.check",
    returns: merchantView,
  },
  testConnection: {
    method: "post",
    path: `${MERCHANT}/test`,
    summary: "Test the connection with a read-only call to Cybersource",
    permission: "merchants.check",
    returns: testResult,
  },
  adoptToken: {
    method: "put",
    path: `${MERCHANT}/connection`,
    summary: "Connect a merchant with a refresh token that you already have",
    permission: "merchants.write",
    body: adoptionInput,
    returns: merchantView,
  },
  disconnect: {
    method: "delete",
    path: `${MERCHANT}/connection`,
    summary: "Disconnect a merchant by erasing its tokens; Cybersource is not told",
    permission: "merchants.disconnect",
    returns: merchantView,
  },
  listEvents: {
    method: "get",
    path: `${MERCHANT}/events`,
    summary: "List a merchant's events, newest first",
    permission: "merchants.read",
    query: pageQuery,
    returns: pageOf(eventView),
  },
  readFeed: {
    method: "get",
    path: "/api/v1/events",
    summary: "Poll for webhook events, oldest first; no endpoint is needed",
    permission: "merchants.read",
    query: feedQuery,
    returns: feedPage,
  },
  listCases: {
    method: "get",
    path: "/api/v1/cases",
    summary: "List support cases, by severity and then oldest first",
    permission: "cases.read",
    query: caseQuery,
    returns: pageOf(caseView),
  },
  exportCases: {
    method: "get",
    path: "/api/v1/cases/export",
    summary: "Export support cases as CSV, with the time that each took to resolve",
    permission: "cases.read",
    query: caseFilter,
    returns: "text/csv",
  },
  getMetrics: {
    method: "get",
    path: "/api/v1/metrics",
    summary: "Read the metrics, in Prometheus's format",
    permission: "metrics.read",
    returns: "text/plain",
  },
  createWebhook: {
    method: "post",
    path: WEBHOOKS,
    summary: "Add a webhook endpoint; the secret is shown once",
    permission: "webhooks.manage",
    body: endpointInput,
    creates: true,
    status: 201,
    returns: endpointView.extend({ secret: z.string() }),
  },
  listWebhooks: {
    method: "get",
    path: WEBHOOKS,
    summary: "List webhook endpoints",
    permission: "webhooks.manage",
    returns: pageOf(endpointView),
  },
  updateWebhook: {
    method: "patch",
    path: `${WEBHOOKS}/{id}`,
    summary: "Change a webhook endpoint, or pause it",
    permission: "webhooks.manage",
    body: endpointChanges,
    returns: endpointView,
  },
  rotateWebhookSecret: {
    method: "post",
    path: `${WEBHOOKS}/{id}/rotate-secret`,
    summary: "Rotate the signing secret; deliveries are signed with both for 24 hours",
    permission: "webhooks.manage",
    creates: true,
    returns: z.object({ secret: z.string() }),
  },
  deleteWebhook: {
    method: "delete",
    path: `${WEBHOOKS}/{id}`,
    summary: "Remove a webhook endpoint",
    permission: "webhooks.manage",
    status: 204,
  },
} satisfies Record<string, Operation>;
