import http from "node:http";
import https from "node:https";
import { buffer } from "node:stream/consumers";
import { checkServerIdentity } from "node:tls";
import { urlToHttpOptions } from "node:url";
import { HttpProxyAgent } from "http-proxy-agent";
import { HttpsProxyAgent } from "https-proxy-agent";
import { SECOND } from "@/lib/domain/time";
import { chooseProxy, type Proxies } from "./choose-proxy";

/** Request options that lead through the proxy. HTTPS is tunnelled, so TLS stays end to end. */
export function viaProxy(url: URL, proxy: string, options: http.AgentOptions = {}): https.RequestOptions {
  if (url.protocol !== "https:") return { agent: new HttpProxyAgent(proxy, options) };
  // Inside a tunnel, Node.js would check a certificate for an IP address against the proxy's name.
  const host = url.hostname.replace(/^\[|\]$/g, "");
  const checked: https.AgentOptions = {
    checkServerIdentity: (_, certificate) => checkServerIdentity(host, certificate),
  };
  const agent = new HttpsProxyAgent(proxy, options);
  // The constructor discards these. Given with each request instead, the check would give each a pool of its own.
  Object.assign(agent.options, options, checked);
  return { agent };
}

/** Resolves when the response headers arrive. Unlike a plain request, it also aborts while waiting for the proxy. */
export function sendRequest(
  options: https.RequestOptions,
  body?: string | Buffer,
  onRequest?: (request: http.ClientRequest, abort: (reason: Error) => void) => void,
): Promise<http.IncomingMessage> {
  return new Promise((resolve, reject) => {
    const request = (options.protocol === "https:" ? https : http)
      .request(options, resolve)
      .on("error", reject);
    const abort = (reason: Error): void => {
      reject(reason);
      request.destroy();
    };
    const { signal } = options;
    signal?.addEventListener("abort", () => abort(signal.reason as Error));
    request.on("proxyConnect", ({ statusCode = 200 }: { statusCode?: number }) => {
      if (statusCode !== 200) reject(new Error(`the proxy answered ${statusCode}`));
    });
    onRequest?.(request, abort);
    request.end(body);
  });
}

/** A `fetch` that uses the proxy where one applies, for single sign-on. */
export function fetchThrough(proxies: Proxies): typeof fetch {
  return async (input, init) => {
    const request = new Request(input, init);
    const url = new URL(request.url);
    const proxy = chooseProxy(url, proxies);
    const signal = AbortSignal.timeout(10 * SECOND);
    if (!proxy) return fetch(request, { signal });
    const options = { method: request.method, headers: Object.fromEntries(request.headers), signal };
    const reply = await sendRequest(
      { ...urlToHttpOptions(url), ...options, ...viaProxy(url, proxy) },
      Buffer.from(await request.arrayBuffer()),
    );
    const headers = Object.entries(reply.headers).map(([name, value]): [string, string] => [
      name,
      String(value),
    ]);
    const content = await buffer(reply);
    return new Response(content.length > 0 ? content : null, { status: reply.statusCode, headers });
  };
}
