import * as z from "zod";
import { caseView } from "./cases";
import { conditionView, merchantView } from "./merchant";

const merchant = z.object({ merchant: merchantView });
const partner = z.object({
  condition: conditionView,
  clientId: z.string().describe("The application whose merchants it affects."),
});

const aboutCase = z.object({
  case: caseView,
  merchant: merchantView.nullable().describe("Null for an incident's case."),
});

/** Every type of event that webhooks and the feed carry: when it is sent, and its data. */
export const WEBHOOKS = {
  "merchant.connected": { when: "A merchant connects and the tokens are stored", data: merchant },
  "merchant.connection_failed": {
    when: "An attempt to connect fails",
    data: merchant.extend({ failure: z.object({ code: z.string(), reference: z.string().nullable() }) }),
  },
  "merchant.blocked": {
    when: "A merchant is blocked by a problem with its own account or tokens",
    data: merchant,
  },
  "merchant.reauthorization_required": { when: "Cybersource refuses a merchant's grant", data: merchant },
  "merchant.recovered": {
    when: "A blocked or refused merchant works again without a new consent",
    data: merchant,
  },
  "merchant.expiring": {
    when: "A grant's refresh token has less than 30 days left. Once for each grant",
    data: merchant,
  },
  "merchant.disconnected": { when: "Gangway's copy of a grant is erased", data: merchant },
  "merchant.deleted": {
    when: "A merchant is deleted",
    data: z.object({ merchant: merchantView.pick({ id: true, reference: true }) }),
  },
  "partner.blocked": { when: "An incident that affects every merchant opens", data: partner },
  "partner.recovered": { when: "An incident that affected every merchant ends", data: partner },
  "case.opened": { when: "A support case opens, or opens again", data: aboutCase },
  "case.resolved": { when: "A support case is resolved, by staff or by itself", data: aboutCase },
};

export type WebhookType = keyof typeof WEBHOOKS;

export const WEBHOOK_TYPES = Object.keys(WEBHOOKS) as WebhookType[];
