import { parseObject, type JsonObject } from "@/lib/cybersource/json";
import { redact } from "@/lib/cybersource/read-error";
import type { PlainSettings } from "@/lib/platform/config";
import type { Proxies } from "@/lib/platform/outbound/choose-proxy";
import { fetchThrough } from "@/lib/platform/outbound/proxy-agent";

export type Oidc = NonNullable<PlainSettings["oidc"]>;

/** What Gangway uses of OpenID Connect Discovery 1.0, section 3. */
export interface Discovery {
  token_endpoint?: string;
  userinfo_endpoint?: string;
  token_endpoint_auth_methods_supported?: string[];
}

export async function discover({ issuer }: Oidc, proxies: Proxies): Promise<Discovery> {
  const reply = await fetchThrough(proxies)(`${issuer.replace(/\/+$/, "")}/.well-known/openid-configuration`);
  if (!reply.ok) throw new Error(`The provider's discovery document answers HTTP ${reply.status}.`);
  return (await reply.json()) as Discovery;
}

/** An OAuth error and its description, safe to log. */
export function errorIn(answer: JsonObject | null, oidc: Oidc | null): string {
  const parts = [answer?.error, answer?.error_description].filter((part) => typeof part === "string");
  return redact(parts.join(": "), [oidc?.clientSecret ?? ""]);
}

// RFC 6749, section 2.3.1: both halves of the Basic credentials are form-encoded.
const formEncoded = (text: string): string => encodeURIComponent(text).replaceAll("%20", "+");

/**
 * Calls the token endpoint with the secret where discovery says that it goes. A provider that lists both ways may
 * still have registered this client for only one, so a refusal of the client is tried the other way.
 */
export async function requestToken(
  oidc: Oidc,
  proxies: Proxies,
  { token_endpoint: url = "", token_endpoint_auth_methods_supported: listed }: Discovery,
  fields: URLSearchParams,
): Promise<{ reply: Response; error: string; refusesClient: boolean }> {
  async function send(inBody: boolean): ReturnType<typeof requestToken> {
    const basic = btoa(`${formEncoded(oidc.clientId)}:${formEncoded(oidc.clientSecret)}`);
    const secret = { client_id: oidc.clientId, client_secret: oidc.clientSecret };
    const reply = await fetchThrough(proxies)(url, {
      method: "POST",
      redirect: "manual",
      headers: { accept: "application/json", ...(!inBody && { authorization: `Basic ${basic}` }) },
      body: new URLSearchParams({ ...Object.fromEntries(fields), ...(inBody && secret) }),
    });
    const answer = reply.ok ? null : parseObject(await reply.clone().text());
    const refusesClient =
      reply.status === 401 ? answer?.error !== "invalid_grant" : answer?.error === "invalid_client";
    return { reply, error: `HTTP ${reply.status} ${errorIn(answer, oidc)}`.trim(), refusesClient };
  }
  const takes = (way: string): boolean => Array.isArray(listed) && listed.includes(`client_secret_${way}`);
  if (takes("post") && !takes("basic")) return send(true);
  const first = await send(false);
  return first.refusesClient && takes("post") ? send(true) : first;
}

/** Empty if the provider has no such endpoint. OpenID Connect Core 1.0, section 5.3.2: the subject must match. */
export async function readUserInfo(
  oidc: Oidc,
  proxies: Proxies,
  subject: unknown,
  accessToken: string,
): Promise<JsonObject> {
  const { userinfo_endpoint: url } = await discover(oidc, proxies);
  if (!url) return {};
  const headers = { accept: "application/json, application/jwt", authorization: `Bearer ${accessToken}` };
  const reply = await fetchThrough(proxies)(url, { headers, redirect: "manual" });
  if (!reply.ok) throw new Error(`The userinfo endpoint answers HTTP ${reply.status}.`);
  const text = await reply.text();
  // A signed answer is trusted as a plain one is: it came from the provider over TLS.
  const info =
    parseObject(text) ?? parseObject(Buffer.from(text.split(".")[1] ?? "", "base64url").toString());
  if (!info || info.sub !== subject) throw new Error("The user info is not about the ID token's subject.");
  return info;
}
