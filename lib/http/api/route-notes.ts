import type { Operation } from "./operation";
import type { OPERATIONS } from "./operations";

/** An error that a route can give: its status, its code or the kind of code, and when. */
export type RouteError = [status: number, code: string, when: string];

interface Notes {
  /** The example's query string and body. */
  query?: string;
  body?: object;
  /** Besides those that follow from the route's kind. */
  errors?: RouteError[];
}

const CONDITION = "a condition's code";
const STANDBY: RouteError = [503, "standby", "This installation is a copy, and does not call Cybersource."];
const NO_MAIL: RouteError = [409, "mail_not_configured", "sendEmail is true, and no mail server is set."];
const PRIVATE: RouteError = [400, "private_address", "The URL leads to a private or loopback address."];
const NOT_CONNECTED: RouteError = [409, "not_connected", "The merchant has not connected yet."];
const NO_GRANT: RouteError[] = [NOT_CONNECTED, [409, "disconnected", "The merchant was disconnected."]];
const TAKEN: RouteError[] = [
  [409, "reference_taken", "Another merchant has this reference."],
  [409, "merchant_id_taken", "Another merchant has this Cybersource merchant ID."],
];

const NOTES: Record<keyof typeof OPERATIONS, Notes> = {
  getToken: {
    body: { minTtlSeconds: 60 },
    errors: [
      ...NO_GRANT,
      [409, CONDITION, "There is no token until somebody acts, so do not retry in a loop."],
      [
        503,
        CONDITION,
        "The token has expired or was rejected, and the refresh failed for a temporary reason.",
      ],
      [503, "refresh_in_progress", "The token has expired, and Cybersource has not answered yet."],
      STANDBY,
    ],
  },
  createMerchant: {
    body: { name: "Juniper Tea", email: "owner@juniper.example", reference: "4712" },
    errors: TAKEN,
  },
  listMerchants: { query: "status=active&limit=50" },
  importMerchants: {
    query: "dryRun=true",
    errors: [
      [400, "invalid_csv", "The file is empty, has no header with a name column, or cannot be read."],
      [413, "body_too_large", "The file is over 150 MB, or a workbook is over 100 MB when unpacked."],
      [413, "too_many_rows", "The file has more than 100,000 rows."],
      [415, "not_csv", "The body is neither CSV nor an .xlsx workbook that can be opened."],
    ],
  },
  exportMerchants: { query: "status=active" },
  getMerchant: {},
  updateMerchant: {
    body: { email: "accounts@juniper.example", metadata: { plan: "gold" } },
    errors: [...TAKEN, [409, "merchant_id_confirmed", "The merchant ID is confirmed by a grant."]],
  },
  deleteMerchant: {},
  createInvitation: { body: { returnUrl: "https://app.example.com/back" }, errors: [NO_MAIL] },
  createConnectSession: { body: { returnUrl: "https://app.example.com/back" } },
  sendInvitations: {
    query: "step=opened",
    body: { message: "We need this by Friday." },
    errors: [[409, "mail_not_configured", "No mail server is set."], STANDBY],
  },
  withdrawInvitation: {},
  createStatusLink: { body: { sendEmail: false }, errors: [NOT_CONNECTED, NO_MAIL] },
  checkNow: {
    errors: [
      ...NO_GRANT,
      [503, "refresh_held", "No call was made, because calls to Cybersource are being held."],
      STANDBY,
    ],
  },
  testConnection: { errors: [...NO_GRANT, STANDBY] },
  adoptToken: {
    body: { refreshToken: "REFRESH_TOKEN" },
    errors: [
      [409, CONDITION, "Cybersource refused the token, or it belongs to another account."],
      [409, "disconnected", "The merchant was disconnected during the check."],
      [503, CONDITION, "The check failed for a temporary reason. Send the same token again."],
      [503, "adoption_in_progress", "Another token is being checked for this merchant."],
      STANDBY,
    ],
  },
  disconnect: {},
  listEvents: { query: "limit=20" },
  readFeed: { query: "limit=200" },
  listCases: { query: "status=open" },
  exportCases: { query: "status=resolved" },
  getMetrics: {},
  createWebhook: {
    body: { url: "https://app.example.com/hooks/gangway", types: ["merchant.connected"] },
    errors: [PRIVATE, [409, "too_many_endpoints", "The limit of endpoints is reached."]],
  },
  listWebhooks: {},
  updateWebhook: { body: { enabled: false }, errors: [PRIVATE] },
  rotateWebhookSecret: {},
  deleteWebhook: {},
};

const notesOn = (id: string): Notes => NOTES[id as keyof typeof NOTES];

/** Those of every route that takes a key. */
export const COMMON_ERRORS: RouteError[] = [
  [401, "unauthorized", "The API key is missing, unknown, revoked or expired."],
  [403, "forbidden", "The key lacks the scope, or may not be used from this address."],
  [408, "body_too_slow", "The body did not arrive within ten seconds, or an import's within five minutes."],
  [503, "database_unavailable", "The database does not answer. Retry after Retry-After seconds."],
  [503, "database_read_only", "The database takes no writes. Retry after Retry-After seconds."],
];

/** A route's errors besides the common ones, by status. */
export function errorsOf(id: string, { path, body, query, creates }: Operation): RouteError[] {
  const ofItsKind: (RouteError | false | undefined)[] = [
    body && [400, "invalid_json", "The body is not JSON, or not in the encoding that it declares."],
    (body ?? query) && [400, "invalid_input", "A field is missing, unknown or wrong. The message names it."],
    path.includes("{id}") && [404, "not_found", "Nothing has this id."],
    creates && [409, "idempotency_key_reused", "The Idempotency-Key was used for another request."],
    body && [413, "body_too_large", "The body is over 64 KB."],
    creates && [503, "request_in_progress", "The first request with this Idempotency-Key is still running."],
  ];
  return [...ofItsKind.filter((error) => !!error), ...(notesOn(id).errors ?? [])].sort(([a], [b]) => a - b);
}

/** A curl command that works as it stands, given the key in GANGWAY_KEY. */
export function exampleOf(id: string, { method, path, accepts }: Operation, appUrl: string): string {
  const { query, body } = notesOn(id);
  const route = path.replace("{id}", path.includes("/merchants/") ? "ref:4711" : "$ENDPOINT_ID");
  return [
    `curl ${method === "get" ? "" : `-X ${method.toUpperCase()} `}"${appUrl}${route}${query ? `?${query}` : ""}"`,
    '-H "Authorization: Bearer $GANGWAY_KEY"',
    ...(body ? ['-H "Content-Type: application/json"', `-d '${JSON.stringify(body)}'`] : []),
    ...(accepts ? [`-H "Content-Type: ${accepts}"`, "--data-binary @merchants.csv"] : []),
  ].join(" \\\n  ");
}
