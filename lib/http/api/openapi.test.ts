import { createConfig, lintFromString } from "@redocly/openapi-core";
import openapiTS, { astToString } from "openapi-typescript";
import { format } from "prettier";
import { expect, test } from "vitest";
import { openApiDocument } from "./openapi";

const document = JSON.parse(JSON.stringify(openApiDocument("https://connect.partner.test")));

test("the OpenAPI file passes Redocly's recommended rules", async () => {
  const config = await createConfig({ extends: ["recommended"] });
  const problems = await lintFromString({ source: JSON.stringify(document), config });
  expect(problems.map(({ ruleId, message }) => `${ruleId}: ${message}`)).toEqual([]);
});

// After a change to the API, `npx vitest run openapi --update` writes the client's types again.
test("the client's types are those of the OpenAPI file", async () => {
  const operations = Object.values<object>(document.paths).flatMap(Object.values);
  const operation = (id: string) => operations.find(({ operationId }) => operationId === id);
  const schemaIn = (part) => part.content["application/json"].schema;
  const reply = (id: string) => schemaIn(Object.values(operation(id).responses)[0]);
  const Merchant = reply("getMerchant");
  const Case = reply("listCases").properties.data.items;
  const queryOf = (id: string) => ({
    type: "object",
    properties: Object.fromEntries(
      operation(id).parameters.map(({ name, schema }) => [name, { ...schema, default: undefined }]),
    ),
  });
  const events = JSON.stringify(
    Object.values<{ post }>(document.webhooks).map(({ post }) => schemaIn(post.requestBody)),
  );
  const schemas = {
    Merchant,
    MerchantInput: schemaIn(operation("createMerchant").requestBody),
    MerchantQuery: queryOf("listMerchants"),
    Case,
    CaseQuery: queryOf("listCases"),
    ConnectSessionInput: schemaIn(operation("createConnectSession").requestBody),
    StatusLinkInput: schemaIn(operation("createStatusLink").requestBody),
    InvitationInput: schemaIn(operation("createInvitation").requestBody),
    Link: reply("createInvitation"),
    Token: reply("getToken"),
    TestResult: reply("testConnection"),
    FeedPage: reply("readFeed"),
    Event: {
      oneOf: JSON.parse(
        events
          .replaceAll(JSON.stringify(Merchant), '{"$ref":"#/components/schemas/Merchant"}')
          .replaceAll(JSON.stringify(Case), '{"$ref":"#/components/schemas/Case"}'),
      ),
    },
  };
  const types = astToString(
    await openapiTS(JSON.stringify({ openapi: "3.1.0", info: document.info, components: { schemas } })),
  );
  const [components] = /export interface components \{.*?\n\}/s.exec(types)!;
  const source = `// Made from the OpenAPI file by lib/http/api/openapi.test.ts. Do not edit.\n${components}`;
  await expect(await format(source, { parser: "typescript", printWidth: 110 })).toMatchFileSnapshot(
    "../../../client/src/schema.ts",
  );
});
