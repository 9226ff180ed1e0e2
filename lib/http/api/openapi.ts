import * as z from "zod";
import { API_SCOPES, can } from "@/lib/domain/permissions";
import { WEBHOOK_TYPES, WEBHOOKS, type WebhookType } from "@/lib/domain/webhooks";
import type { Operation } from "./operation";
import { OPERATIONS } from "./operations";
import { errorsOf, exampleOf } from "./route-notes";

const errorView = z.object({ error: z.object({ code: z.string(), message: z.string() }) });

function schemaOf(schema: z.ZodType, io: "input" | "output"): z.core.JSONSchema.BaseSchema {
  const result = z.toJSONSchema(schema, { io, unrepresentable: "any" });
  delete result.$schema;
  return result;
}

function content(schema: z.ZodType | string, io: "input" | "output"): object {
  return typeof schema === "string"
    ? { [schema]: { schema: { type: "string" } } }
    : { "application/json": { schema: schemaOf(schema, io) } };
}

const IDEMPOTENCY_KEY = {
  name: "Idempotency-Key",
  in: "header",
  description: "For 24 hours, the same request under this key gets the same reply.",
  schema: { type: "string", maxLength: 255 },
};

function parameters({ path, query, creates }: Operation): object[] {
  const fields = Object.entries((query && schemaOf(query, "output").properties) ?? {});
  const description = path.includes("/merchants/")
    ? "The merchant's id, or ref: and its percent-encoded reference."
    : undefined;
  return [
    ...(path.includes("{id}")
      ? [{ name: "id", in: "path", required: true, description, schema: { type: "string" } }]
      : []),
    ...fields.map(([name, schema]) => ({
      name,
      in: "query",
      ...(name === "metadata" && { style: "deepObject", explode: true }),
      schema,
    })),
    ...(creates ? [IDEMPOTENCY_KEY] : []),
  ];
}

const ERRORS = {
  "4XX": { $ref: "#/components/responses/Error" },
  default: { $ref: "#/components/responses/Error" },
};

function describeWebhook(type: WebhookType): object {
  const { when, data } = WEBHOOKS[type];
  const headers = ["webhook-id", "webhook-timestamp", "webhook-signature"];
  return {
    post: {
      operationId: type,
      summary: when,
      security: [],
      parameters: headers.map((name) => ({ name, in: "header", required: true, schema: { type: "string" } })),
      requestBody: {
        required: true,
        content: content(z.object({ type: z.literal(type), timestamp: z.iso.datetime(), data }), "output"),
      },
      responses: { "2XX": { description: "Delivered" }, 410: { description: "Turns the endpoint off" } },
    },
  };
}

function describe(operationId: string, operation: Operation, appUrl: string): object {
  const { summary, permission, body, accepts, status = 200, returns } = operation;
  const scopes = API_SCOPES.filter((scope) =>
    can({ type: "api_key", id: "", label: "", scopes: [scope] }, permission),
  );
  const sent = body ?? accepts;
  return {
    operationId,
    summary,
    security: [{ apiKey: scopes }],
    parameters: parameters(operation),
    requestBody: sent && { required: !body?.safeParse({}).success, content: content(sent, "output") },
    responses: {
      [status]: { description: "Success", content: returns && content(returns, "output") },
      ...ERRORS,
    },
    "x-codeSamples": [{ lang: "curl", source: exampleOf(operationId, operation, appUrl) }],
    "x-errors": errorsOf(operationId, operation),
  };
}

export function openApiDocument(appUrl: string): object {
  const health = (operationId: string, summary: string): object => ({
    get: {
      operationId,
      summary,
      security: [],
      responses: { 200: { description: "Healthy" }, ...ERRORS },
      "x-codeSamples": [{ lang: "curl", source: `curl "${appUrl}/api/health/${operationId}"` }],
    },
  });
  // The token route is the one that every backend calls, so it comes first.
  const paths: Record<string, object> = { [OPERATIONS.getToken.path]: {} };
  for (const [id, operation] of Object.entries<Operation>(OPERATIONS)) {
    paths[operation.path] = { ...paths[operation.path], [operation.method]: describe(id, operation, appUrl) };
  }
  paths["/api/health/live"] = health("live", "Check that the process is running");
  paths["/api/health/ready"] = health("ready", "Check that the database answers; returns 503 if it does not");
  return {
    openapi: "3.1.0",
    info: { title: "Gangway", version: "1", license: { name: "MIT", identifier: "MIT" } },
    servers: [{ url: appUrl }],
    paths,
    webhooks: Object.fromEntries(WEBHOOK_TYPES.map((type) => [type, describeWebhook(type)])),
    components: {
      securitySchemes: { apiKey: { type: "http", scheme: "bearer" } },
      responses: {
        Error: {
          description:
            "409 means that somebody must fix the cause. 503 means that you can retry after Retry-After.",
          content: content(errorView, "output"),
        },
      },
    },
  };
}
