// Made from the OpenAPI file by lib/http/api/openapi.test.ts. Do not edit.
export interface components {
  schemas: {
    Merchant: {
      id: string;
      name: string;
      email: string | null;
      reference: string | null;
      cybersourceMerchantId: string | null;
      locale: string | null;
      /** @enum {string} */
      status: "pending" | "active" | "degraded" | "blocked" | "reauthorization_required" | "disconnected";
      /** @description The onboarding step of a pending merchant. */
      step: ("not_invited" | "invited" | "opened" | "declined" | "link_expired" | "failed") | null;
      /** @description Where a pending merchant has stopped, or why a connected one should consent again. More may be added. */
      group:
        | (
            | "token"
            | "no_address"
            | "not_mailed"
            | "not_opened"
            | "in_app"
            | "opened"
            | "sent"
            | "declined"
            | "failed"
            | "link_expired"
            | "must_reconnect"
            | "previous_client"
            | "expiring"
            | "lacks_permission"
          )
        | null;
      condition: {
        code: string;
        /** @enum {string} */
        scope: "merchant" | "partner";
        /** Format: date-time */
        since: string;
      } | null;
      /** @description The open incident's condition, which concerns every merchant of this one's application. */
      partnerCondition: {
        code: string;
        /** @enum {string} */
        scope: "merchant" | "partner";
        /** Format: date-time */
        since: string;
      } | null;
      /** @description The Cybersource application that its grant belongs to. */
      clientId: string | null;
      scopes: string[];
      /** @description Scopes that you registered, and that its connection lacks. */
      missingScopes: string[];
      /** @description Whether the token's merchant ID confirmed the account. */
      identityConfirmed: boolean | null;
      accessTokenExpiresAt: string | null;
      refreshTokenExpiresAt: string | null;
      connectedAt: string | null;
      lastRefreshedAt: string | null;
      /** @description When its token was last read, to within 15 minutes. */
      lastUsedAt: string | null;
      /** @description When its first link was made. */
      invitedAt: string | null;
      /** @description When the mail server last accepted a mail with its link. */
      emailedAt: string | null;
      /** @description When it last opened a new link. */
      openedAt: string | null;
      /** @description When its unused link expires, or expired. */
      linkExpiresAt: string | null;
      /** Format: date-time */
      createdAt: string;
      metadata: {
        [key: string]: string;
      };
    };
    MerchantInput: {
      name: string;
      email?: string | null;
      /** @description Your own ID for the merchant. Must be unique. */
      reference?: string | null;
      /** @description If set, the merchant can connect only this Cybersource account. Must be unique. */
      cybersourceMerchantId?: string | null;
      /** @description The language of the merchant's pages and mail. If unset, pages use the browser's language. */
      locale?: ("en" | "es" | "fr" | "pt") | null;
      /** @description Your own data: up to 20 keys of at most 40 characters, with values of at most 500. An update is merged with the stored keys, and null removes a key. */
      metadata?: {
        [key: string]: string | null;
      } | null;
    };
    MerchantQuery: {
      /** @enum {string} */
      status?: "pending" | "active" | "degraded" | "blocked" | "reauthorization_required" | "disconnected";
      /** @description A condition code, such as merchant_not_active. An open incident's code finds all connections that it affects. */
      condition?: string;
      reference?: string;
      /** @description Words found in the name, email, reference or merchant ID. */
      q?: string;
      /**
       * @description Merchants that reached at least this onboarding stage.
       * @enum {string}
       */
      reached?: "added" | "invited" | "opened" | "sent" | "connected";
      /**
       * @description Connections with no successful check in 48 hours.
       * @constant
       */
      overdue?: "true";
      /** @description Merchants that granted this scope. */
      scope?: string;
      /**
       * @description Working connections whose refresh token expires within 30 days.
       * @constant
       */
      expiring?: "true";
      /**
       * @description Connections that still belong to the previous Cybersource application.
       * @constant
       */
      previousClient?: "true";
      /**
       * @description Connections whose token has never been read.
       * @constant
       */
      unused?: "true";
      /**
       * @description Pending merchants at this step.
       * @enum {string}
       */
      step?: "not_invited" | "invited" | "opened" | "declined" | "link_expired" | "failed";
      /**
       * @description Pending merchants that stopped here, as the overview groups them.
       * @enum {string}
       */
      stuck?:
        | "token"
        | "no_address"
        | "not_mailed"
        | "not_opened"
        | "in_app"
        | "opened"
        | "sent"
        | "declined"
        | "failed"
        | "link_expired";
      /**
       * @description Merchants in this group, as the overview counts them.
       * @enum {string}
       */
      group?:
        | "token"
        | "no_address"
        | "not_mailed"
        | "not_opened"
        | "in_app"
        | "opened"
        | "sent"
        | "declined"
        | "failed"
        | "link_expired"
        | "must_reconnect"
        | "previous_client"
        | "expiring"
        | "lacks_permission";
      /**
       * @description Merchants without an email address.
       * @constant
       */
      noEmail?: "true";
      /**
       * @description Connections that lack a registered scope.
       * @constant
       */
      missingScopes?: "true";
      /**
       * @description Merchants whose latest link the mail server has not accepted.
       * @constant
       */
      mailRefused?: "true";
      /**
       * Format: uuid
       * @description Merchants that this incident touched.
       */
      incident?: string;
      /** @description Filters by metadata. Write it as metadata[KEY]=VALUE. */
      metadata?: {
        [key: string]: string;
      };
      /**
       * @description A minus sign sorts descending. Nulls come last. Default: newest first.
       * @enum {string}
       */
      sort?:
        | "name"
        | "-name"
        | "createdAt"
        | "-createdAt"
        | "connectedAt"
        | "-connectedAt"
        | "refreshTokenExpiresAt"
        | "-refreshTokenExpiresAt";
      limit?: number;
      cursor?: string;
    };
    Case: {
      id: string;
      /** @enum {string} */
      status: "open" | "resolved";
      code: string;
      /** @enum {string} */
      scope: "merchant" | "partner";
      /** @enum {string} */
      severity: "incident" | "stopped" | "at_risk" | "onboarding" | "follow_up";
      /** @description What is wrong, in a few English words. */
      title: string;
      /**
       * @description Who must act.
       * @enum {string}
       */
      who: "merchant" | "admin" | "cybersource" | "support" | "nobody";
      /**
       * Format: uri
       * @description The case's page in the dashboard.
       */
      url: string;
      /** @description How many times the failure was seen. */
      count: number;
      merchantId: string | null;
      merchantName: string | null;
      assignee: {
        id: string;
        name: string;
      } | null;
      /** Format: date-time */
      openedAt: string;
      /** Format: date-time */
      lastSeenAt: string;
      resolvedAt: string | null;
      /** @description Null when the case closed automatically. */
      resolvedBy: string | null;
    };
    CaseQuery: {
      limit?: number;
      cursor?: string;
      /**
       * @description `mine` applies to staff only, and returns no cases for an API key.
       * @enum {string}
       */
      status?: "open" | "mine" | "unassigned" | "resolved" | "all";
      code?: string;
      /** @description Searches by merchant, merchant ID, code, correlation ID or support reference. */
      q?: string;
    };
    ConnectSessionInput: {
      /** @description Where the merchant always ends, with `outcome` and `merchantId` added to its query. */
      returnUrl: string;
      /** @description Default: 1800. */
      expiresInSeconds?: number | null;
    };
    StatusLinkInput: {
      /** @description Where the page's Back link leads. */
      returnUrl?: string | null;
      /** @description Also mail the link to the merchant. */
      sendEmail?: boolean | null;
    };
    InvitationInput: {
      /** @description Where the merchant is sent, with the outcome, after Cybersource. */
      returnUrl?: string | null;
      /** @description Also mail the link to the merchant. */
      sendEmail?: boolean | null;
    };
    Link: {
      /** Format: uri */
      url: string;
      /** Format: date-time */
      expiresAt: string;
    };
    Token: {
      accessToken: string;
      /** Format: date-time */
      expiresAt: string;
      scopes: string[];
      cybersourceMerchantId: string | null;
    };
    TestResult: {
      ok: boolean;
      /** @description The status that Cybersource returned. Null if it did not answer, or if there was no token to test. */
      httpStatus: number | null;
      /** @description Null on success. */
      code: string | null;
      message: string;
    };
    FeedPage: {
      data: {
        /** @description The same as the webhook's webhook-id header. */
        id: string;
        type: string;
        /** Format: date-time */
        timestamp: string;
        data: {
          [key: string]: unknown;
        };
        /** @description Pass it as cursor to continue after this event. */
        cursor: string;
      }[];
      /** @description Store it, and pass it as cursor in your next request. It is never null. */
      nextCursor: string;
      hasMore: boolean;
      /** @description Events after your cursor have been deleted for age. Read the merchants to catch up. */
      missedEvents: boolean;
    };
    Event:
      | {
          /** @constant */
          type: "merchant.connected";
          /** Format: date-time */
          timestamp: string;
          data: {
            merchant: components["schemas"]["Merchant"];
          };
        }
      | {
          /** @constant */
          type: "merchant.connection_failed";
          /** Format: date-time */
          timestamp: string;
          data: {
            merchant: components["schemas"]["Merchant"];
            failure: {
              code: string;
              reference: string | null;
            };
          };
        }
      | {
          /** @constant */
          type: "merchant.blocked";
          /** Format: date-time */
          timestamp: string;
          data: {
            merchant: components["schemas"]["Merchant"];
          };
        }
      | {
          /** @constant */
          type: "merchant.reauthorization_required";
          /** Format: date-time */
          timestamp: string;
          data: {
            merchant: components["schemas"]["Merchant"];
          };
        }
      | {
          /** @constant */
          type: "merchant.recovered";
          /** Format: date-time */
          timestamp: string;
          data: {
            merchant: components["schemas"]["Merchant"];
          };
        }
      | {
          /** @constant */
          type: "merchant.expiring";
          /** Format: date-time */
          timestamp: string;
          data: {
            merchant: components["schemas"]["Merchant"];
          };
        }
      | {
          /** @constant */
          type: "merchant.disconnected";
          /** Format: date-time */
          timestamp: string;
          data: {
            merchant: components["schemas"]["Merchant"];
          };
        }
      | {
          /** @constant */
          type: "merchant.deleted";
          /** Format: date-time */
          timestamp: string;
          data: {
            merchant: {
              id: string;
              reference: string | null;
            };
          };
        }
      | {
          /** @constant */
          type: "partner.blocked";
          /** Format: date-time */
          timestamp: string;
          data: {
            condition: {
              code: string;
              /** @enum {string} */
              scope: "merchant" | "partner";
              /** Format: date-time */
              since: string;
            };
            /** @description The application whose merchants it affects. */
            clientId: string;
          };
        }
      | {
          /** @constant */
          type: "partner.recovered";
          /** Format: date-time */
          timestamp: string;
          data: {
            condition: {
              code: string;
              /** @enum {string} */
              scope: "merchant" | "partner";
              /** Format: date-time */
              since: string;
            };
            /** @description The application whose merchants it affects. */
            clientId: string;
          };
        }
      | {
          /** @constant */
          type: "case.opened";
          /** Format: date-time */
          timestamp: string;
          data: {
            case: components["schemas"]["Case"];
            /** @description Null for an incident's case. */
            merchant: components["schemas"]["Merchant"] | null;
          };
        }
      | {
          /** @constant */
          type: "case.resolved";
          /** Format: date-time */
          timestamp: string;
          data: {
            case: components["schemas"]["Case"];
            /** @description Null for an incident's case. */
            merchant: components["schemas"]["Merchant"] | null;
          };
        };
  };
  responses: never;
  parameters: never;
  requestBodies: never;
  headers: never;
  pathItems: never;
}
