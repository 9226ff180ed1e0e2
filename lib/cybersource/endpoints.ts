import type { CybersourceConfig } from "@/lib/platform/config";

export const HOSTS = {
  test: {
    authorizeUrl: "https://businesscentertest.cybersource.com/ebc2/oauth/authorize",
    apiUrl: "https://api-matest.cybersource.com",
  },
  production: {
    authorizeUrl: "https://businesscenter.cybersource.com/ebc2/oauth/authorize",
    apiUrl: "https://api-ma.cybersource.com",
  },
} as const;

// The guide's prose says /oauth/v3/token; its samples and the SDKs all use this path.
export const TOKEN_PATH = "/oauth2/v3/token";

/** Not RFC 6749: the parameter is `redirect_url`, and there is no `response_type`, `scope` or PKCE. */
export function authorizeUrl(client: CybersourceConfig, redirectUrl: string, state: string): string {
  const url = new URL(client.authorizeUrl);
  const query = { sub: "oauth", client_id: client.clientId, redirect_url: redirectUrl, state };
  for (const [name, value] of Object.entries(query)) url.searchParams.set(name, value);
  return url.href;
}
