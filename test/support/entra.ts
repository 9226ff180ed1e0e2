import { generateKeyPairSync, sign } from "node:crypto";
import { once } from "node:events";
import { createServer, type IncomingMessage } from "node:http";
import { text } from "node:stream/consumers";
import { freePort } from "./processes";
import { newVisitor } from "./visitor";

const encode = (part: object) => Buffer.from(JSON.stringify(part)).toString("base64url");

/** Answers in the shape of Microsoft Entra ID: a tenant in the issuer, and user info with no `email_verified`. */
export async function entraProvider() {
  const origin = `http://127.0.0.1:${await freePort()}`;
  const issuer = `${origin}/9188040d-6c67-4c5b-b112-36a304b66dad/v2.0`;
  const { privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
  /** How the provider departs from Entra ID's usual answers. */
  const quirks: {
    discovery?: object;
    userInfo?: [number, object];
    secretIn?: "body" | "header";
    expired?: boolean;
    /** Keycloak and Auth0 each have a word of their own for a wrong secret. */
    error?: string;
  } = {};
  const asked: string[] = [];
  let claims: Record<string, unknown> = {};
  function answer(path: string) {
    if (path === "/oidc/userinfo") return { sub: claims.sub, name: "Mia Park", email: claims.email };
    if (path !== "/token")
      return {
        issuer,
        authorization_endpoint: `${origin}/authorize`,
        token_endpoint: `${origin}/token`,
        userinfo_endpoint: `${origin}/oidc/userinfo`,
        token_endpoint_auth_methods_supported: ["client_secret_post", "client_secret_basic"],
        ...quirks.discovery,
      };
    const iat = Math.floor(Date.now() / 1000);
    const content = `${encode({ typ: "JWT", alg: "RS256" })}.${encode({ aud: "gangway", iss: issuer, iat, exp: iat + 3600, ver: "2.0", ...claims })}`;
    const signature = sign("sha256", Buffer.from(content), privateKey).toString("base64url");
    return {
      token_type: "Bearer",
      expires_in: 3599,
      ext_expires_in: 3599,
      access_token: "opaque",
      id_token: `${content}.${signature}`,
    };
  }
  function refusal({ url, headers }: IncomingMessage, body: string): [number, object] | undefined {
    if (url !== "/token") return url === "/oidc/userinfo" ? quirks.userInfo : undefined;
    const sent = {
      header: headers.authorization === `Basic ${btoa("gangway:a+secret")}`,
      body: new URLSearchParams(body).get("client_secret") === "a secret",
    };
    const known = sent.header !== sent.body && (!quirks.secretIn || sent[quirks.secretIn]);
    const error_description = quirks.expired
      ? "AADSTS7000222: The client secret a secret has expired."
      : "Who?";
    if (!known || quirks.expired)
      return [401, { error: quirks.error ?? "invalid_client", error_description }];
    return new URLSearchParams(body).get("code") === "c" ? undefined : [400, { error: "invalid_grant" }];
  }
  const server = createServer(async (request, response) => {
    asked.push(request.url!);
    const [status, body] = refusal(request, await text(request)) ?? [200, answer(request.url!)];
    response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));
  });
  await once(server.listen(Number(new URL(origin).port), "127.0.0.1"), "listening");
  return {
    env: { OIDC_ISSUER: issuer, OIDC_CLIENT_ID: "gangway", OIDC_CLIENT_SECRET: "a secret" },
    quirks,
    asked,
    /** Signs in with these claims in the ID token, and returns "signed in" or Gangway's reason. */
    async signIn(appUrl: string, given: object) {
      const visitor = newVisitor();
      const sent = new URL((await visitor.request(`${appUrl}/sign-in/sso`)).location).searchParams;
      claims = { nonce: sent.get("nonce"), ...given };
      const { location } = await visitor.request(
        `${appUrl}/api/auth/callback/oidc?code=c&state=${sent.get("state")}`,
      );
      const signedIn = (await visitor.request(`${appUrl}/account`)).status === 200;
      return signedIn ? "signed in" : new URL(location).searchParams.get("error");
    },
    close: () => server.close().closeAllConnections(),
  };
}
