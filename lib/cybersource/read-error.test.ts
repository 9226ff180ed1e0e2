import fc from "fast-check";
import { expect, test } from "vitest";
import { readError } from "./read-error";

const read = (body: unknown, refusalCodes: string[] = []) =>
  readError(typeof body === "string" ? body : JSON.stringify(body), { secrets: ["s3cret"], refusalCodes });

test.each([
  [
    { status: "INVALID_REQUEST", reason: "GONE", message: "No s3cret here" },
    "status: INVALID_REQUEST, reason: GONE, message: No [hidden] here",
  ],
  [{ error: { code: 17, message: "Revoked" } }, "code: 17, message: Revoked"],
  [{ accessToken: "short", ttl: 5 }, "JSON with the fields: accessToken, ttl"],
  ['{"access_token":"abc', "20 characters that are not a JSON object"],
  ["access_token=abc&scope=x", "access_token=[hidden]&scope=x"],
  ["<html><style>p{}</style><h1>Bad\n gateway</h1></html>", "Bad gateway"],
  ["", null],
])("%j is kept as an excerpt", (body, description) => {
  expect(read(body)).toEqual({ code: "unexpected_reply", description });
});

test.each([
  { error: "Token_Revoked" },
  { response: { rmsg: "token_revoked" } },
  { status: "DECLINED", reason: "TOKEN_REVOKED" },
])("%j is a refusal only once it is declared", (body) => {
  expect(read(body, ["other"]).code).not.toBe("invalid_grant");
  expect(read(body, ["token_revoked"])).toMatchObject({
    code: "invalid_grant",
    description: expect.stringMatching(/token_revoked/i),
  });
});

test("a documented error keeps its meaning beside a declared code", () => {
  expect(read({ error: "invalid_client", reason: "gone" }, ["gone"]).code).toBe("invalid_client");
});

test("wherever a reply puts a token or the secret, the excerpt is short and has neither", () => {
  const token = fc.stringMatching(/^eyJ[\w-]{60}\.[\w-]{60}$/);
  const field = fc.constantFrom("error", "error_description", "message", "reason", "code", "detail", "other");
  fc.assert(
    fc.property(
      token,
      field,
      fc.string(),
      fc.constantFrom("json", "key", "page"),
      (jwt, name, noise, shape) => {
        for (const secret of [jwt, "s3cret"]) {
          const said = `${noise}${secret}`;
          const body =
            shape === "json" ? { [name]: said } : shape === "key" ? { [said]: 1 } : `<p>${said}</p>`;
          const error = read(body);
          expect(JSON.stringify(error)).not.toContain(secret.slice(-30));
          expect(error.description?.length ?? 0).toBeLessThanOrEqual(300);
        }
      },
    ),
    { seed: 1, numRuns: 500 },
  );
});
