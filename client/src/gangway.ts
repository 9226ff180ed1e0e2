import { randomUUID } from "node:crypto";
import { setTimeout as delay } from "node:timers/promises";
import { isPassing } from "./error.js";
import type { components } from "./schema.js";
import { TokenCache, type Token } from "./tokens.js";
import { createTransport, merchantPath, type Call, type GangwayOptions, type Send } from "./transport.js";
import type { GangwayEvent } from "./verify-webhook.js";

export { GangwayError } from "./error.js";
export { verifyWebhook } from "./verify-webhook.js";
export type { GangwayEvent, GangwayOptions, Token };

type Schemas = components["schemas"];
export type Merchant = Schemas["Merchant"];
export type Link = Schemas["Link"];
export type Case = Schemas["Case"];

/** The `outcome` in the query of a `returnUrl`. The last two are for connect sessions only. */
export type Outcome = "connected" | "declined" | "failed" | "cancelled" | "expired";

/** Pass your own idempotency key to keep retries safe even if your program restarts. */
interface Once {
  idempotencyKey?: string;
}

export interface FeedOptions {
  /** The `cursor` of the last event that you have handled. */
  cursor?: string;
  /** Keeps polling at the end of the feed, and through outages, until the signal aborts. */
  follow?: boolean;
  pollMs?: number;
  /** Is awaited, before the next event, if events after the cursor have been deleted for age. The default warns. */
  onMissedEvents?: () => unknown;
  signal?: AbortSignal;
}

interface HttpOutcome {
  status?: unknown;
  statusCode?: unknown;
  response?: HttpOutcome;
}

/** Each HTTP library has its own place for the status. The first that holds one decides. */
function isUnauthorized(outcome: unknown): boolean {
  const { status, statusCode, response } = (outcome ?? {}) as HttpOutcome;
  const places = [status, statusCode, response?.status, response?.statusCode];
  return places.find((value) => typeof value === "number" && value >= 100) === 401;
}

function warnOfMissedEvents(): void {
  const message = "Events after your cursor have been deleted for age. Read the merchants to catch up.";
  process.emitWarning(message, { type: "GangwayWarning", code: "missed_events" });
}

/** The Gangway API client. To name a merchant, pass its ID, or `ref:` followed by your own reference. */
export class Gangway {
  readonly #send: Send;
  readonly #tokens: TokenCache;

  constructor(options: GangwayOptions) {
    this.#send = createTransport(options);
    this.#tokens = new TokenCache(this.#send);
  }

  /** Returns a valid access token. It is cached for up to a minute, or until it expires while Gangway is down. */
  token(merchant: string): Promise<Token> {
    return this.#tokens.get(merchant);
  }

  /**
   * Calls `use` with a valid token. If its result or its error has the HTTP status 401, it is called once more with a
   * new token. No other failure is retried, because the call may be a payment.
   */
  async withToken<Result>(
    merchant: string,
    use: (accessToken: string) => Result | Promise<Result>,
  ): Promise<Result> {
    const { accessToken } = await this.token(merchant);
    try {
      const result = await use(accessToken);
      if (!isUnauthorized(result)) return result;
    } catch (error) {
      if (!isUnauthorized(error)) throw error;
    }
    return use((await this.#tokens.get(merchant, accessToken)).accessToken);
  }

  readonly merchants = {
    create: (body: Schemas["MerchantInput"], once?: Once): Promise<Merchant> =>
      this.#create("/merchants", body, once),
    get: (merchant: string): Promise<Merchant> => this.#send({ method: "GET", path: merchantPath(merchant) }),
    update: (merchant: string, body: Partial<Schemas["MerchantInput"]>): Promise<Merchant> =>
      this.#send({ method: "PATCH", path: merchantPath(merchant), body }),
    /** Yields every matching merchant, fetching pages as needed. */
    list: (query: Schemas["MerchantQuery"] = {}): AsyncGenerator<Merchant> => this.#list("/merchants", query),
    /** Refreshes the token now, and returns the merchant whether or not the refresh succeeded. */
    refresh: (merchant: string): Promise<Merchant> =>
      this.#send({ method: "POST", path: `${merchantPath(merchant)}/refresh` }),
    /** Makes one harmless call to Cybersource with the token. */
    test: (merchant: string): Promise<Schemas["TestResult"]> =>
      this.#send({ method: "POST", path: `${merchantPath(merchant)}/test` }),
    disconnect: (merchant: string): Promise<Merchant> => this.#remove(merchant, "/connection"),
    delete: (merchant: string): Promise<void> => this.#remove(merchant, ""),
  };

  readonly invitations = {
    /** Creates an invitation link, which replaces any open one. */
    create: (merchant: string, body: Schemas["InvitationInput"] = {}, once?: Once): Promise<Link> =>
      this.#create(`${merchantPath(merchant)}/invitations`, body, once),
    withdraw: (merchant: string): Promise<void> =>
      this.#send({ method: "DELETE", path: `${merchantPath(merchant)}/invitations` }),
  };

  readonly connectSessions = {
    /** Creates a short-lived link for a button in your own app. It always ends at `returnUrl`, and leaves other links alone. */
    create: (merchant: string, body: Schemas["ConnectSessionInput"], once?: Once): Promise<Link> =>
      this.#create(`${merchantPath(merchant)}/connect-sessions`, body, once),
  };

  readonly statusLinks = {
    /** Creates a link with which the merchant can see and end the connection. It replaces any open one. */
    create: (merchant: string, body: Schemas["StatusLinkInput"] = {}, once?: Once): Promise<Link> =>
      this.#create(`${merchantPath(merchant)}/status-links`, body, once),
  };

  readonly cases = {
    /** Yields every matching support case. Without a `status`, those are the open ones. */
    list: (query: Schemas["CaseQuery"] = {}): AsyncGenerator<Case> => this.#list("/cases", query),
    /** Returns CSV, with the time that each case took to resolve. */
    export: (query: Omit<Schemas["CaseQuery"], "cursor" | "limit"> = {}): Promise<string> =>
      this.#send({ method: "GET", path: "/cases/export", query }),
  };

  /** Yields the same events as webhooks, oldest first. Store each event's `cursor` once you have handled it. */
  async *events({
    cursor,
    follow = false,
    pollMs = 2000,
    onMissedEvents = warnOfMissedEvents,
    signal,
  }: FeedOptions = {}): AsyncGenerator<GangwayEvent & { cursor: string }> {
    while (!signal?.aborted) {
      const call: Call = { method: "GET", path: "/events", query: { cursor, limit: 200 } };
      const page = await this.#send<Schemas["FeedPage"]>(call).catch((error: Error) =>
        follow && isPassing(error) ? null : Promise.reject(error),
      );
      if (page?.missedEvents) await onMissedEvents();
      yield* (page?.data ?? []) as unknown as (GangwayEvent & { cursor: string })[];
      cursor = page?.nextCursor ?? cursor;
      if (page?.hasMore) continue;
      if (!follow) return;
      await delay(pollMs, undefined, { signal }).catch(() => {});
    }
  }

  #create<Reply>(path: string, body: object, { idempotencyKey = randomUUID() }: Once = {}): Promise<Reply> {
    return this.#send({ method: "POST", path, body, idempotencyKey });
  }

  #remove<Reply>(merchant: string, part: string): Promise<Reply> {
    return this.#send<Reply>({
      method: "DELETE",
      path: merchantPath(merchant) + part,
      goneIsDone: part === "",
    }).finally(() => this.#tokens.forget(merchant));
  }

  async *#list<Item>(path: string, query: Schemas["MerchantQuery" | "CaseQuery"]): AsyncGenerator<Item> {
    let cursor = query.cursor ?? null;
    do {
      const call: Call = { method: "GET", path, query: { limit: 200, ...query, cursor } };
      const page = await this.#send<{ data: Item[]; nextCursor: string | null }>(call);
      yield* page.data;
      cursor = page.nextCursor;
    } while (cursor);
  }
}
