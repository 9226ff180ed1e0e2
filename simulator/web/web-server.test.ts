import { get } from "node:http";
import { describe, expect, test } from "vitest";
import { REDIRECT_URL } from "../testing/partner";
import { startForTests } from "../testing/start-for-tests";

const { partner } = await startForTests();
const { control } = partner;
const { controlUrl } = partner.settings;

function submit(fields: Record<string, string>, origin = controlUrl): Promise<Response> {
  return fetch(controlUrl, { method: "POST", headers: { origin }, body: new URLSearchParams(fields) });
}

describe("consent", () => {
  test.each([
    ["deny", ""],
    ["insufficient_privileges", ""],
    ["error", "?error=invalid_scope&state=s1"],
  ] as const)("%s redirects with '%s'", async (decision, query) => {
    const choice = { merchantId: "shop", decision, error: "invalid_scope" };
    expect(await control.consent(partner.link(), choice)).toBe(REDIRECT_URL + query);
  });

  test("a denial can carry an error instead", async () => {
    await control.configure({ deniedConsent: "error" });
    const callback = await control.consent(partner.link(), { merchantId: "shop", decision: "deny" });
    expect(callback).toBe(`${REDIRECT_URL}?error=access_denied&state=s1`);
  });

  test.each<Record<string, string>>([
    { sub: "other" },
    { client_id: "other" },
    { redirect_url: `${REDIRECT_URL}/` },
    { state: "" },
    { response_type: "code" },
  ])("refuses a link with %o", async (change) => {
    expect((await fetch(partner.link(change))).status).toBe(400);
    await expect(control.consent(partner.link(change), { merchantId: "shop" })).rejects.toThrow(
      "did not redirect",
    );
  });

  test("asks again for a blank merchant ID", async () => {
    await expect(control.consent(partner.link(), { merchantId: " " })).rejects.toThrow("Enter a merchant ID");
  });
});

describe("controls", () => {
  test("forms change the behaviour, and keep what was typed when they cannot", async () => {
    await submit({ do: "configure", latencyMs: "5", omitRefreshToken: "true", scopes: "a, b" });
    expect(await control.behaviour()).toMatchObject({
      latencyMs: 5,
      omitRefreshToken: true,
      scopes: ["a", "b"],
    });
    const refused = await submit({ do: "configure", latencyMs: "soon" });
    expect(refused.status).toBe(400);
    expect(await refused.text()).toContain('value="soon"');
  });

  test("forms add faults and deactivate merchants", async () => {
    const { refreshToken } = await control.issueGrant("shop");
    await submit({ do: "add-fault", kind: "error", code: "invalid_scope", times: "1", status: "" });
    await submit({ do: "deactivate-merchant", merchant: "shop" });
    expect((await partner.refresh(refreshToken)).json.error).toBe("invalid_scope");
    expect((await partner.refresh(refreshToken)).json.error).toBe("merchant_not_active");
  });

  test("pages escape what they show", async () => {
    await control.issueGrant('"><b>');
    await control.configure({ scopes: ["<b>"] });
    for (const url of [controlUrl, partner.link(), partner.link({ "<b>": "1" })]) {
      const page = await (await fetch(url)).text();
      expect(page).toContain("&#60;b&#62;");
      expect(page).not.toContain("<b>");
    }
  });

  test("refuses posts from another origin, and other host names", async () => {
    expect((await submit({ do: "deactivate-partner" }, "http://localhost:1")).status).toBe(403);
    expect((await control.behaviour()).partnerActive).toBe(true);
    const status = await new Promise((resolve) => {
      get(controlUrl, { headers: { host: "localhost.example" } }, (reply) =>
        resolve(reply.resume().statusCode),
      );
    });
    expect(status).toBe(403);
  });

  test("the API says what is wrong with its input", async () => {
    await expect(control.configure({ errorStatus: 42 })).rejects.toThrow("errorStatus");
    await expect(control.issueGrants(Array(1001).fill("shop"))).rejects.toThrow("merchantIds");
  });
});
