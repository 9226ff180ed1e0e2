import { GangwayError, isPassing } from "./error.js";

export interface GangwayOptions {
  /** Gangway's APP_URL. */
  url: string;
  apiKey: string;
  /** The timeout for each attempt. The default, 20 seconds, gives Gangway time to refresh a token. */
  timeoutMs?: number;
  /** How many times a request is retried when Gangway is unavailable or busy. The default is 2. */
  retries?: number;
}

export interface Call {
  method: "GET" | "POST" | "PATCH" | "DELETE";
  path: string;
  query?: object;
  body?: object;
  idempotencyKey?: string;
  /** The call erases what it names, so a retry that does not find it has succeeded. */
  goneIsDone?: boolean;
  timeoutMs?: number;
  retries?: number;
}

export type Send = <Reply>(call: Call) => Promise<Reply>;

/** If Retry-After is longer than this, the client throws instead of waiting. The error carries the delay. */
const LONGEST_WAIT_MS = 10_000;

function queryString(query: object = {}): string {
  const { metadata = {}, ...plain } = query as { metadata?: Record<string, string> };
  const entries = [
    ...Object.entries(plain),
    ...Object.entries(metadata).map(([key, value]) => [`metadata[${key}]`, value]),
  ];
  const text = new URLSearchParams(
    entries.filter(([, value]) => value != null) as [string, string][],
  ).toString();
  return text && `?${text}`;
}

function retryAfterOf({ headers }: Response): number {
  const header = headers.get("retry-after") ?? "";
  return Math.max(0, (/^\d+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now()) || 0);
}

function parse(text: string): { error?: { code?: string; message?: string } } | undefined {
  try {
    return JSON.parse(text) as object;
  } catch {
    return undefined;
  }
}

async function sendOnce(url: string, init: RequestInit, timeoutMs: number): Promise<unknown> {
  let response: Response, text: string;
  try {
    response = await fetch(url, { ...init, redirect: "manual", signal: AbortSignal.timeout(timeoutMs) });
    text = await response.text();
  } catch (cause) {
    const late = (cause as Error).name === "TimeoutError";
    const message = late
      ? `Gangway did not answer in ${timeoutMs} ms.`
      : `Gangway cannot be reached at ${new URL(url).origin}.`;
    throw new GangwayError(0, late ? "timeout" : "unreachable", message, 0, { cause });
  }
  const { status, ok } = response;
  if (ok && response.headers.get("content-type")?.startsWith("text/csv")) return text;
  const body = parse(text);
  if (status === 204 || (ok && body)) return body;
  // A reply that is not JSON usually comes from a proxy or load balancer while Gangway is down.
  const {
    code = "unexpected_reply",
    message = `The HTTP ${status} reply is not from Gangway's API. Check the url option and any proxy.`,
  } = body?.error ?? {};
  throw new GangwayError(ok ? 0 : status, code, message, retryAfterOf(response));
}

export function createTransport(options: GangwayOptions): Send {
  if (!URL.canParse(options.url) || !options.apiKey?.trim())
    throw new GangwayError(
      0,
      "invalid_options",
      "Pass both `url`, which is Gangway's APP_URL, and `apiKey`.",
    );
  const base = `${options.url.trim().replace(/(\/api\/v1)?\/*$/, "")}/api/v1`;
  return async <Reply>(call: Call): Promise<Reply> => {
    const { method, body, timeoutMs = options.timeoutMs ?? 20_000, retries = options.retries ?? 2 } = call;
    const headers = {
      authorization: `Bearer ${options.apiKey.trim()}`,
      ...(body && { "content-type": "application/json" }),
      ...(call.idempotencyKey && { "idempotency-key": call.idempotencyKey }),
    };
    const url = base + call.path + queryString(call.query);
    for (let tries = 0, mayHaveWorked = false; ; tries++) {
      try {
        return (await sendOnce(
          url,
          { method, headers, body: body && JSON.stringify(body) },
          timeoutMs,
        )) as Reply;
      } catch (error) {
        const { status, code, retryAfterMs } = error as GangwayError;
        // An earlier try may have done the work and lost its reply.
        if (call.goneIsDone && mayHaveWorked && code === "not_found") return undefined as Reply;
        mayHaveWorked ||= isPassing(error);
        if (!(isPassing(error) || status === 429) || tries >= retries || retryAfterMs > LONGEST_WAIT_MS)
          throw error;
        const waitMs = Math.max(retryAfterMs, 250 * 2 ** tries * (1 + Math.random()));
        await new Promise((resolve) => setTimeout(resolve, waitMs));
      }
    }
  };
}

/** Takes an ID, or `ref:` followed by a reference that is not yet percent-encoded. */
export function merchantPath(merchant: string): string {
  return `/merchants/${encodeURIComponent(merchant).replace(/^ref%3A/, "ref:")}`;
}
