import type { PlainSettings } from "@/lib/platform/config";
import { discover, requestToken } from "@/lib/staff/identity-provider";
import { failure, type Finding } from "./finding";

/**
 * Redeems a code that was never issued. A provider that looks at the client first gives away a wrong or expired
 * secret. Others only refuse the code, so a pass proves nothing and is not reported.
 */
export async function checkSignOnSecret({ appUrl, oidc, proxies }: PlainSettings): Promise<Finding[]> {
  if (!oidc) return [];
  const fields = new URLSearchParams({
    grant_type: "authorization_code",
    code: "gangway-system-check",
    redirect_uri: `${appUrl}/api/auth/callback/oidc`,
  });
  // The check of the issuer reports a provider that does not answer.
  const answer = await discover(oidc, proxies)
    .then((discovery) => requestToken(oidc, proxies, discovery, fields))
    .catch(() => null);
  if (!answer?.refusesClient) return [];
  const fix = "Check OIDC_CLIENT_ID. If OIDC_CLIENT_SECRET has expired, create a new one at the provider.";
  return [failure("Single sign-on", `The provider refuses Gangway's client: ${answer.error}.`, fix)];
}
