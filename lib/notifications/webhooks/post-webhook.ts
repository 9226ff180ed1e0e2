import { lookup } from "node:dns";
import { lookup as resolve } from "node:dns/promises";
import type { RequestOptions } from "node:https";
import type { LookupFunction } from "node:net";
import { urlToHttpOptions } from "node:url";
import { messageOf } from "@/lib/domain/errors";
import { DAY, readRetryAfter, SECOND } from "@/lib/domain/time";
import { config, isSimulator } from "@/lib/platform/config";
import { log } from "@/lib/platform/log";
import { chooseProxy } from "@/lib/platform/outbound/choose-proxy";
import { sendRequest, viaProxy } from "@/lib/platform/outbound/proxy-agent";
import { waitAtMost } from "@/lib/platform/wait-at-most";
import {
  isAllowedAddress,
  literalAddress,
  refusalBehindProxy,
  privateAddressMessage,
  type Reach,
} from "./address-guard";

const TIMEOUT_SECONDS = 10;

export interface WebhookResult {
  delivered: boolean;
  summary: string;
  status?: number;
  retryAfterMs?: number;
}

function reach(): Reach {
  if (config().webhookAllowPrivate) return "any";
  return isSimulator() ? "public-and-loopback" : "public";
}

/** Why this URL is refused without a DNS lookup, or null. Host names are checked when they are resolved. */
export function refusalOf(url: URL): string | null {
  const address = literalAddress(url);
  return address && !isAllowedAddress(address, reach()) ? privateAddressMessage(address) : null;
}

// The socket connects to the very addresses that were checked, so DNS cannot answer differently in between.
const guardedLookup: LookupFunction = (host, options, done) => {
  lookup(host, { ...options, all: true }, (error, found) => {
    if (error) return done(error, []);
    const refused = found.find(({ address }) => !isAllowedAddress(address, reach()));
    if (refused) return done(new Error(privateAddressMessage(refused.address)), []);
    return options.all ? done(null, found) : done(null, found[0]?.address ?? "", found[0]?.family);
  });
};

function summarise(status: number): WebhookResult {
  const redirect = status >= 300 && status < 400 ? " (redirects are not followed)" : "";
  return { delivered: status >= 200 && status < 300, summary: `HTTP ${status}${redirect}` };
}

async function routeTo(url: URL): Promise<RequestOptions> {
  const proxy = chooseProxy(url, config().proxies);
  if (!proxy) return { agent: false, lookup: guardedLookup };
  if (reach() === "any" || literalAddress(url)) return viaProxy(url, proxy);
  const found = await waitAtMost(
    resolve(url.hostname, { all: true }).catch((err: unknown) => {
      log().debug({ err }, "a webhook's host is left to the proxy to resolve");
      return [];
    }),
    3 * SECOND,
  );
  const refusal = refusalBehindProxy(
    url.hostname,
    (found ?? []).map(({ address }) => address),
    reach(),
  );
  if (refusal) throw new Error(refusal);
  return viaProxy(url, proxy);
}

/** Never throws. The response body is not read, so a webhook cannot be used to read from another service. */
export async function postWebhook(
  url: URL,
  headers: Record<string, string>,
  body: string,
): Promise<WebhookResult> {
  const refusal = refusalOf(url);
  if (refusal) return { delivered: false, summary: refusal };
  const signal = AbortSignal.timeout(TIMEOUT_SECONDS * SECOND);
  try {
    const route = { ...urlToHttpOptions(url), ...(await routeTo(url)) };
    const reply = await sendRequest({ ...route, method: "POST", headers, signal }, body);
    reply.destroy();
    const status = reply.statusCode ?? 0;
    return {
      ...summarise(status),
      status,
      retryAfterMs: readRetryAfter(reply.headers["retry-after"], new Date(), DAY),
    };
  } catch (error) {
    return {
      delivered: false,
      summary: signal.aborted ? `No answer in ${TIMEOUT_SECONDS} s` : messageOf(error),
    };
  }
}
