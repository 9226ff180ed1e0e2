import { lookup } from "node:dns";
import http from "node:http";
import https from "node:https";
import type { LookupFunction } from "node:net";
import { messageOf } from "@/lib/domain/errors";
import { SECOND } from "@/lib/domain/time";
import { config, isSimulator } from "@/lib/platform/config";
import { isAllowedAddress, literalAddress, privateAddressMessage, type Reach } from "./address-guard";

const TIMEOUT_SECONDS = 10;

export interface WebhookResult {
  delivered: boolean;
  summary: string;
}

function reach(): Reach {
  if (config().webhookAllowPrivate) return "any";
  return isSimulator() ? "public-and-loopback" : "public";
}

/** Why this URL is refused on sight, if it is. Names are judged later, by what they resolve to. */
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

/** Never throws. The receiver's body is not read, so nothing behind the address can be seen through it. */
export function postWebhook(url: URL, headers: Record<string, string>, body: string): Promise<WebhookResult> {
  return new Promise((resolve) => {
    const refusal = refusalOf(url);
    if (refusal) return resolve({ delivered: false, summary: refusal });
    const signal = AbortSignal.timeout(TIMEOUT_SECONDS * SECOND);
    (url.protocol === "https:" ? https : http)
      .request(url, { method: "POST", headers, signal, agent: false, lookup: guardedLookup }, (reply) => {
        resolve(summarise(reply.statusCode ?? 0));
        reply.destroy();
      })
      .on("error", (error) =>
        resolve({
          delivered: false,
          summary: signal.aborted ? `No answer in ${TIMEOUT_SECONDS} s` : messageOf(error),
        }),
      )
      .end(body);
  });
}
