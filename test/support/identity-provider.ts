import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import Provider from "oidc-provider";
import { freePort } from "./processes";

const LOGIN =
  '<!doctype html><title>Provider</title><form method="post"><label>Account <input name="account"></label><button>Log in</button></form>';

/** A real OpenID provider. Its own pages load a font from elsewhere, so it gets a plain login form. */
export async function identityProvider(appUrl: string, accounts: Record<string, object>) {
  const port = await freePort();
  const issuer = `http://127.0.0.1:${port}`;
  const client = {
    client_id: "gangway",
    client_secret: "a secret of the provider's",
    redirect_uris: [`${appUrl}/api/auth/callback/oidc`],
  };
  const provider = new Provider(issuer, {
    clients: [client],
    pkce: { required: () => true },
    features: { devInteractions: { enabled: false } },
    claims: { email: ["email", "email_verified"], profile: ["name"] },
    findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ sub, ...accounts[sub] }) }),
  });
  const handle = provider.callback();
  const [asked, sessions] = [[] as string[], new Set<string>()];
  provider.on("session.saved", ({ uid }) => sessions.add(uid));
  const server = createServer(async (request, response) => {
    if (request.url!.startsWith("/auth?")) asked.push(issuer + request.url);
    if (!request.url!.startsWith("/interaction/")) return handle(request, response);
    if (request.method === "GET") return response.writeHead(200, { "content-type": "text/html" }).end(LOGIN);
    const accountId = new URLSearchParams(await text(request)).get("account")!;
    const grant = new provider.Grant({ accountId, clientId: client.client_id });
    grant.addOIDCScope("openid email profile");
    await provider.interactionFinished(request, response, {
      login: { accountId },
      consent: { grantId: await grant.save() },
    });
  });
  await once(server.listen(port, "127.0.0.1"), "listening");
  return {
    env: { OIDC_ISSUER: issuer, OIDC_CLIENT_ID: client.client_id, OIDC_CLIENT_SECRET: client.client_secret },
    asked,
    /** As if everybody had logged in this much earlier. */
    ageSessions: async (seconds: number) => {
      for (const uid of sessions) {
        const session = await provider.Session.findByUid(uid);
        session.loginTs -= seconds;
        await session.persist();
      }
    },
    close: () => server.close().closeAllConnections(),
  };
}
