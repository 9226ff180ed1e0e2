import type { z } from "zod";
import { parseInput } from "@/lib/domain/input";
import type { KeyActor, Permission } from "@/lib/domain/permissions";
import { ADDRESS_HEADER } from "../server/request-facts";
import { admit } from "./admit";
import { parseJson, readBody } from "./read-json";
import { errorResponse, json, toAppError } from "./respond";

/** One call of the API. The route and the OpenAPI file are both made from it. */
export interface Operation<Body = unknown, Query = unknown> {
  method: "get" | "post" | "put" | "patch" | "delete";
  path: string;
  summary: string;
  permission: Permission;
  body?: z.ZodType<Body>;
  query?: z.ZodType<Query>;
  /** The media type of a body that is not JSON; the handler then reads it. */
  accepts?: string;
  status?: 200 | 201 | 204;
  /** A schema, or the media type of a reply that is not JSON. */
  returns?: z.ZodType | string;
}

interface Call<Body, Query> {
  actor: KeyActor;
  id: string;
  body: Body;
  query: Query;
  request: Request;
}

export type RouteHandler = (
  request: Request,
  context: { params: Promise<{ id?: string }> },
) => Promise<Response>;

// Dropped when empty, the first would import for real, and the second would find every merchant.
const KEPT_WHEN_EMPTY = ["dryRun", "reference"];

/** Any other empty parameter counts as not given. */
export function queryOf(request: Request): Record<string, string> {
  return Object.fromEntries(
    [...new URL(request.url).searchParams].filter(
      ([name, value]) => value !== "" || KEPT_WHEN_EMPTY.includes(name),
    ),
  );
}

export function apiRoute<Body, Query>(
  operation: Operation<Body, Query>,
  handle: (call: Call<Body, Query>) => Promise<unknown>,
): RouteHandler {
  return async (request, context) => {
    try {
      const { headers } = request;
      const actor = await admit(
        operation.permission,
        headers.get("authorization"),
        headers.get(ADDRESS_HEADER) ?? undefined,
      );
      const id = (await context.params)?.id?.toLowerCase() ?? "";
      const query = (operation.query && parseInput(operation.query, queryOf(request))) as Query;
      const body = (operation.body && parseInput(operation.body, parseJson(await readBody(request)))) as Body;
      const result = await handle({ actor, id, body, query, request });
      if (result instanceof Response) return result;
      return operation.status === 204 ? new Response(null, { status: 204 }) : json(result, operation.status);
    } catch (error) {
      return errorResponse(await toAppError(error, request.headers));
    }
  };
}
