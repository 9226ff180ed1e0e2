import { describe, expect, test } from "vitest";
import { claimsOf } from "../testing/partner";
import { startForTests } from "../testing/start-for-tests";

const { partner } = await startForTests();
const { control } = partner;
const newToken = async (id = "shop"): Promise<string> => (await control.issueGrant(id)).refreshToken;

describe("grants", () => {
  test("a code is exchanged once, for tokens of the documented shape", async () => {
    const code = await partner.code("Corner_Shop");
    const { json } = await partner.exchange(code);
    expect(json).toMatchObject({ token_type: "bearer", expires_in: 899, client_status: "active" });
    const claims = claimsOf(json.access_token);
    expect(claims).toMatchObject({ merchant_id: "Corner_Shop", expires_in: Number(claims.iat) + 899_000 });
    expect(claims.grant_time).toMatch(/^\d{12}$/);
    expect(claims).not.toHaveProperty("exp");
    expect(claimsOf(json.refresh_token).token_type).toBe("refresh_token");
    expect(await partner.exchange(code)).toMatchObject({ status: 500, json: { error: "invalid_grant" } });
  });

  test.each([
    ["same", true, 200],
    ["rotate", false, 200],
    ["single_use", false, 500],
  ] as const)("rotation %s", async (rotation, comesBack, secondUse) => {
    await control.configure({ rotation });
    const token = await newToken();
    const { json } = await partner.refresh(token);
    expect(json.refresh_token === token).toBe(comesBack);
    expect((await partner.refresh(token)).status).toBe(secondUse);
    expect((await partner.refresh(json.refresh_token)).status).toBe(200);
  });

  test("an omitted refresh token leaves the old one working", async () => {
    await control.configure({ omitRefreshToken: true });
    const token = await newToken();
    expect((await partner.refresh(token)).json).not.toHaveProperty("refresh_token");
    expect((await partner.refresh(token)).status).toBe(200);
  });

  test("codes expire at once, refresh tokens after their grace period", async () => {
    await control.configure({ codeTtlSeconds: 0, refreshTtlSeconds: 0 });
    expect((await partner.exchange(await partner.code("shop"))).json.error).toBe("invalid_grant");
    expect((await partner.refresh(await newToken())).status).toBe(200);
    await control.configure({ refreshGraceSeconds: 0 });
    expect((await partner.refresh(await newToken())).json.error).toBe("invalid_grant");
  });

  test("revoking ends old grants but not later ones", async () => {
    await control.configure({ refusedGrantCode: "access_denied" });
    const token = await newToken("Leaver");
    await control.revoke("LEAVER");
    expect((await partner.refresh(await newToken("leaver"))).status).toBe(200);
    expect((await partner.refresh(token)).json.error).toBe("access_denied");
  });

  test("an inactive merchant consents, fails at the token call, and recovers", async () => {
    await control.setMerchantActive("dormant", false);
    const token = await newToken("Dormant");
    expect((await partner.exchange(await partner.code("Dormant"))).json.error).toBe("merchant_not_active");
    expect((await partner.refresh(token)).json.error).toBe("merchant_not_active");
    await control.setMerchantActive("DORMANT", true);
    expect((await partner.refresh(token)).status).toBe(200);
  });

  test("an inactive partner is reported either way", async () => {
    const token = await newToken();
    await control.setPartnerActive(false);
    expect((await partner.refresh(token)).json.error).toBe("client_not_active");
    await control.configure({ inactivePartner: "client_status" });
    const { json } = await partner.refresh(token);
    expect(json).toMatchObject({ client_status: "inactive", refresh_token: expect.any(String) });
  });

  test("replies vary as configured", async () => {
    await control.configure({
      scopes: ["a", "b"],
      scopeSeparator: ",",
      expiresIn: "string",
      tokenFormat: "legacy",
    });
    const legacy = (await partner.refresh(await newToken())).json;
    expect(legacy).toMatchObject({ scope: "a,b", expires_in: "899" });
    expect(claimsOf(legacy.access_token).merchant_id).toMatch(/^\d+$/);
    expect(claimsOf(legacy.access_token)).not.toHaveProperty("associated_id");
    await control.configure({
      bodyScope: "first",
      expiresIn: "missing",
      tokenFormat: "opaque",
      correlationHeader: false,
    });
    const { json, headers } = await partner.refresh(legacy.refresh_token);
    expect(json).toMatchObject({ scope: "a", access_token: expect.not.stringContaining(".") });
    expect(json).not.toHaveProperty("expires_in");
    expect(headers).not.toHaveProperty("v-c-correlation-id");
  });
});

describe("strictness", () => {
  test.each([
    ["a query string", "", { path: "/oauth2/v3/token?a=b" }],
    ["a Basic header", "", { headers: { authorization: "Basic YTpi" } }],
    ["another content type", "", { headers: { "content-type": "application/json" } }],
    ["another method", "", { method: "PUT" }],
    ["a redirect parameter", "&redirect_uri=x", {}],
    ["a repeated parameter", "&grant_type=refresh_token", {}],
  ])("refuses %s and leaves the grant alone", async (_, extra, options) => {
    const token = await newToken();
    const body = partner.form({ grant_type: "refresh_token", refresh_token: token });
    expect((await partner.token(body + extra, options)).json.error).toBe("invalid_request");
    expect((await partner.token(body)).status).toBe(200);
  });

  test.each([
    [{ client_id: "other" }, "client_not_found"],
    [{ client_secret: "other" }, "invalid_client"],
    [{ grant_type: "refresh_token" }, "invalid_request"],
  ])("answers %o with %s", async (change, error) => {
    const body = partner.form({
      grant_type: "authorization_code",
      code: await partner.code("shop"),
      ...change,
    });
    expect((await partner.token(body)).json.error).toBe(error);
  });

  test("refuses a reused correlation ID, an access token, and the guide's other path", async () => {
    const options = { headers: { "v-c-client-correlation-id": "once" } };
    const { json } = await partner.refresh(await newToken(), options);
    expect((await partner.refresh(json.refresh_token, options)).json.error).toBe("invalid_request");
    expect((await partner.refresh(json.access_token)).json.error).toBe("invalid_grant");
    expect((await partner.refresh(json.refresh_token, { path: "/oauth/v3/token" })).status).toBe(404);
  });
});
