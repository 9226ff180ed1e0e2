import { isPassing } from "./error.js";
import type { components } from "./schema.js";
import { merchantPath, type Send } from "./transport.js";

export type Token = components["schemas"]["Token"];

const HOLD_MS = 60_000;
/** A cached token this close to expiry is used only if Gangway is unavailable. */
const MARGIN_MS = 10_000;
/** With a token to fall back on, a payment should not wait long for a Gangway that is down. */
const FALLBACK = { timeoutMs: 2000, retries: 0 };
const ASK_AGAIN_MS = 2000;

interface Held {
  token: Token;
  expiresAt: number;
  freshUntil: number;
}

export class TokenCache {
  readonly #held = new Map<string, Held>();
  readonly #asking = new Map<string, Promise<Token>>();
  readonly #send: Send;
  #sweptAt = Date.now();
  #removals = 0;

  constructor(send: Send) {
    this.#send = send;
  }

  /** Returns a token other than `rejected`, if that is given. Concurrent identical calls share one request. */
  get(merchant: string, rejected?: string): Promise<Token> {
    if (this.#held.get(merchant)?.token.accessToken === rejected) this.#held.delete(merchant);
    const held = this.#held.get(merchant);
    if (held && Date.now() < held.freshUntil) return Promise.resolve(held.token);
    const key = `${rejected ?? ""} ${merchant}`;
    const asking =
      this.#asking.get(key) ?? this.#ask(merchant, rejected).finally(() => this.#asking.delete(key));
    this.#asking.set(key, asking);
    return asking;
  }

  /** The merchant may also be cached under its other name, so every token is confirmed before its next use. */
  forget(merchant: string): void {
    this.#held.delete(merchant);
    this.#removals++;
    for (const held of this.#held.values()) held.freshUntil = 0;
  }

  #stillValid(merchant: string, marginMs = 0): Held | undefined {
    const held = this.#held.get(merchant);
    return held && held.expiresAt - marginMs > Date.now() ? held : undefined;
  }

  async #ask(merchant: string, rejectedToken?: string): Promise<Token> {
    const patience = this.#stillValid(merchant, FALLBACK.timeoutMs) ? FALLBACK : {};
    const body = rejectedToken ? { rejectedToken } : undefined;
    const removals = this.#removals;
    try {
      const token = await this.#send<Token>({
        method: "POST",
        path: `${merchantPath(merchant)}/token`,
        body,
        ...patience,
      });
      const expiresAt = Date.parse(token.expiresAt);
      this.#held.set(merchant, {
        token,
        expiresAt,
        freshUntil: removals === this.#removals ? Math.min(Date.now() + HOLD_MS, expiresAt - MARGIN_MS) : 0,
      });
      this.#sweep();
      return token;
    } catch (error) {
      if (!isPassing(error)) this.#held.delete(merchant);
      const held = this.#stillValid(merchant);
      if (!held || !isPassing(error)) throw error;
      const waitMs = Math.min(HOLD_MS, Math.max(ASK_AGAIN_MS, error.retryAfterMs));
      held.freshUntil = Math.min(Date.now() + waitMs, held.expiresAt);
      return held.token;
    }
  }

  #sweep(): void {
    if (Date.now() - this.#sweptAt < HOLD_MS) return;
    this.#sweptAt = Date.now();
    for (const merchant of this.#held.keys()) if (!this.#stillValid(merchant)) this.#held.delete(merchant);
  }
}
