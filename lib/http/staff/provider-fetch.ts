import type { Proxies } from "@/lib/platform/outbound/choose-proxy";
import { fetchThrough } from "@/lib/platform/outbound/proxy-agent";
import { discover, requestToken, type Discovery, type Oidc } from "@/lib/staff/identity-provider";

/**
 * The `fetch` for one request's dealings with the identity provider. next-auth reads the discovery document but does
 * not follow it: it insists on a userinfo endpoint that it never calls, and always sends the secret in a header.
 */
export function fetchForSignIn(oidc: Oidc, proxies: Proxies): typeof fetch {
  let discovery: Discovery | undefined;
  return async (input, init) => {
    const request = new Request(input, init);
    if (request.method === "GET" && !request.url.endsWith("/.well-known/openid-configuration"))
      return fetchThrough(proxies)(request);
    discovery ??= await discover(oidc, proxies);
    if (request.method === "GET") return Response.json({ ...discovery, userinfo_endpoint: oidc.issuer });
    const fields = new URLSearchParams(await request.text());
    const { reply, error, refusesClient } = await requestToken(oidc, proxies, discovery, fields);
    if (reply.ok) return reply;
    const hint = refusesClient ? " Check OIDC_CLIENT_ID, and whether OIDC_CLIENT_SECRET has expired." : "";
    throw new Error(`The provider's token endpoint answered ${error}.${hint}`);
  };
}
