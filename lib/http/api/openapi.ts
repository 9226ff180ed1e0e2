import { z } from "zod";
import { API_SCOPES, can } from "@/lib/domain/permissions";
import { config } from "@/lib/platform/config";
import type { Operation } from "./api-route";
import { OPERATIONS } from "./operations";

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

function parameters({ path, query }: Operation): object[] {
  const fields = Object.entries((query && schemaOf(query, "output").properties) ?? {});
  return [
    ...(path.includes("{id}")
      ? [{ name: "id", in: "path", required: true, schema: { type: "string", format: "uuid" } }]
      : []),
    ...fields.map(([name, schema]) => ({ name, in: "query", schema })),
  ];
}

function describe(operationId: string, operation: Operation): object {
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
      default: { $ref: "#/components/responses/Error" },
    },
  };
}

export function openApiDocument(): object {
  const health = (summary: string): object => ({
    get: { summary, responses: { 200: { description: "Healthy" } } },
  });
  const paths: Record<string, object> = {
    "/api/health/live": health("The process is up; does no I/O"),
    "/api/health/ready": health("The database answers; 503 otherwise"),
  };
  for (const [id, operation] of Object.entries<Operation>(OPERATIONS)) {
    paths[operation.path] = { ...paths[operation.path], [operation.method]: describe(id, operation) };
  }
  return {
    openapi: "3.1.0",
    info: { title: "Gangway", version: "1" },
    servers: [{ url: config().appUrl }],
    paths,
    components: {
      securitySchemes: { apiKey: { type: "http", scheme: "bearer" } },
      responses: {
        Error: {
          description: "409 when somebody must act; 503 with Retry-After when waiting will do.",
          content: content(errorView, "output"),
        },
      },
    },
  };
}
