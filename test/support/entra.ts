import { generateKeyPairSync, sign } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { freePort } from "./processes";
import { newVisitor } from "./visitor";

const encode = (part: object) => Buffer.from(JSON.stringify(part)).toString("base64url");

/** Answers in the shape of Microsoft Entra ID: a tenant in the issuer, and user info with no `email_verified`. */
export async function entraProvider() {
  const origin = `http://127.0.0.1:${await freePort()}`;
  const issuer = `${origin}/9188040d-6c67-4c5b-b112-36a304b66dad/v2.0`;
  const { privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
  let claims: Record<string, unknown> = {};
  function answer(path: string) {
    if (path === "/oidc/userinfo") return { sub: claims.sub, name: "Mia Park", email: claims.email };
    if (path !== "/token")
      return {
        issuer,
        authorization_endpoint: `${origin}/authorize`,
        token_endpoint: `${origin}/token`,
        userinfo_endpoint: `${origin}/oidc/userinfo`,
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
  const server = createServer(({ url }, response) =>
    response.writeHead(200, { "content-type": "application/json" }).end(JSON.stringify(answer(url!))),
  );
  await once(server.listen(Number(new URL(origin).port), "127.0.0.1"), "listening");
  return {
    env: { OIDC_ISSUER: issuer, OIDC_CLIENT_ID: "gangway", OIDC_CLIENT_SECRET: "a secret" },
    /** Signs in with these claims in the ID token, and returns "signed in" or Gangway's reason. */
    async signIn(appUrl: string, given: object) {
      const visitor = newVisitor();
      const asked = new URL((await visitor.request(`${appUrl}/sign-in/sso`)).location).searchParams;
      claims = { nonce: asked.get("nonce"), ...given };
      const { location } = await visitor.request(
        `${appUrl}/api/auth/callback/oidc?code=c&state=${asked.get("state")}`,
      );
      const signedIn = (await visitor.request(`${appUrl}/account`)).status === 200;
      return signedIn ? "signed in" : new URL(location).searchParams.get("error");
    },
    close: () => server.close().closeAllConnections(),
  };
}
