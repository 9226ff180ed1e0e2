import { Agent } from "node:https";
import { describe, expect, test } from "vitest";
import { createAuthority, issueCertificate, type Certificate } from "../certificates";
import { PARTNER_COMMON_NAME } from "../state/behaviour";
import { loadIdentity } from "../state/identity";
import { startForTests } from "../testing/start-for-tests";

const { partner, dataDir } = await startForTests();
const { control } = partner;
const { authority } = loadIdentity(dataDir);

describe("mutual TLS", () => {
  const good = { commonName: PARTNER_COMMON_NAME, usage: "client" } as const;
  const callWith = (certificate?: Certificate): Promise<unknown> => {
    const agent = new Agent({ ca: authority.certPem, cert: certificate?.certPem, key: certificate?.keyPem });
    return partner.refresh("token", { agent });
  };

  test.each([
    ["no certificate", () => undefined],
    ["another authority", () => issueCertificate(createAuthority("Other"), good)],
    ["no clientAuth", () => issueCertificate(authority, { ...good, usage: "server" })],
    [
      "an expired certificate",
      () => issueCertificate(authority, { ...good, notAfter: new Date("2020-01-01") }),
    ],
  ])("refuses %s", async (_, issue) => {
    await expect(callWith(issue())).rejects.toThrow();
    expect(await control.calls()).toEqual([]);
  });

  test("refuses a common name until it is allow-listed", async () => {
    const certificate = issueCertificate(authority, { ...good, commonName: "Newcomer" });
    await expect(callWith(certificate)).rejects.toThrow();
    expect(await control.calls()).toEqual([]);
    await control.configure({ allowedCommonNames: ["Newcomer"] });
    await expect(callWith(certificate)).resolves.toMatchObject({ json: { error: "invalid_grant" } });
  });

  test.each(["1.2", "1.3"] as const)("can refuse with the alert of TLS %s", async (tlsVersion) => {
    await control.configure({ certificateAllowed: false, certificateRefusal: "alert", tlsVersion });
    await expect(callWith(issueCertificate(authority, good))).rejects.toThrow(/alert unknown ca/);
    expect(await control.calls()).toEqual([]);
  });

  test("can refuse with a gateway's 403", async () => {
    await control.configure({ certificateRefusal: "gateway" });
    const stranger = issueCertificate(authority, { ...good, commonName: "Newcomer" });
    await expect(callWith(stranger)).resolves.toMatchObject({ status: 403 });
    await expect(callWith(issueCertificate(authority, good))).resolves.toMatchObject({ status: 500 });
  });

  test("refusing the certificate ends open connections too", async () => {
    const { accessToken } = await control.issueGrant("shop");
    await partner.api(accessToken);
    await control.setCertificateAllowed(false);
    await expect(partner.api(accessToken)).rejects.toThrow();
    await expect(partner.api(accessToken)).rejects.toThrow();
    await control.setCertificateAllowed(true);
    expect((await partner.api(accessToken)).status).toBe(200);
  });
});

describe("sample API", () => {
  const refusal = (error: string): object => ({ status: 401, json: { response: { rmsg: { error } } } });

  test("a payment needs an amount, a currency and a means of payment", async () => {
    const { accessToken } = await control.issueGrant("payer");
    const pay = (body: unknown) => partner.api(accessToken, "POST", "/pts/v2/payments", JSON.stringify(body));
    const order = (totalAmount?: string, currency?: string) => ({
      orderInformation: { amountDetails: { totalAmount, currency } },
    });
    const card = { paymentInformation: { card: { number: "4111111111111111" } } };
    for (const means of [
      card,
      { paymentInformation: { customer: { id: "A1" } } },
      { tokenInformation: { transientTokenJwt: "x" } },
    ])
      expect(await pay({ ...order("1.50", "USD"), ...means })).toMatchObject({
        status: 201,
        json: { status: "AUTHORIZED" },
      });
    for (const [body, fields] of [
      [{}, ["totalAmount", "currency", "number"]],
      [null, ["totalAmount", "currency", "number"]],
      [{ ...order(undefined, "USD"), ...card }, ["totalAmount"]],
      [{ ...order("1"), ...card }, ["currency"]],
      [{ ...order("1", "USD"), paymentInformation: { card: {} } }, ["number"]],
      [{ ...order("a lot", "USD"), ...card }, ["totalAmount"]],
    ]) {
      const { status, json } = await pay(body);
      expect([status, json.details.map(({ field }) => field.split(".").at(-1))]).toEqual([400, fields]);
    }
  });

  test("takes only a live access token", async () => {
    const { accessToken, refreshToken } = await control.issueGrant("payer");
    expect((await partner.api(accessToken)).status).toBe(200);
    expect(await partner.api(refreshToken)).toMatchObject(refusal("UNAUTHORIZED_PARTNER"));
    await control.revoke("payer");
    expect(await partner.api(accessToken)).toMatchObject(refusal("UNAUTHORIZED_PARTNER"));
    await control.configure({ accessTtlSeconds: 0 });
    const expired = await control.issueGrant("payer");
    expect(await partner.api(expired.accessToken)).toMatchObject(refusal("ACCESS_TOKEN_EXPIRED"));
  });

  test.each([
    ["claims", 200],
    ["body", 401],
  ] as const)("can enforce the scopes in the %s", async (enforcedScopes, status) => {
    await control.configure({ enforcedScopes, bodyScope: "first" });
    expect((await partner.api((await control.issueGrant("shop")).accessToken)).status).toBe(status);
  });
});
