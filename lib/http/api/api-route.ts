import { loadTokenRow } from "@/lib/connections/serving/token-row";
import { parseInput } from "@/lib/domain/input";
import { nestMetadata } from "@/lib/domain/metadata";
import type { KeyActor } from "@/lib/domain/permissions";
import { ADDRESS_HEADER, REQUEST_ID_HEADER } from "../server/request-facts";
import { admit, type Caller } from "./admit";
import { answerOnce } from "./idempotency";
import type { Operation } from "./operation";
import { readPathId } from "./path-id";
import { parseJson, readBody } from "./read-json";
import { json } from "./respond";

interface Call<Body, Query> {
  actor: KeyActor;
  id: string;
  body: Body;
  query: Query;
  request: Request;
}

export type RouteHandler = (request: Request) => Promise<Response>;

// If an empty value were ignored, `dryRun=` would run a real import and `reference=` would match every merchant.
const KEPT_WHEN_EMPTY = ["dryRun", "reference"];

/** Reads the query string. Other empty parameters count as not given. */
export function queryOf(request: Request): Record<string, unknown> {
  const isGiven = ([name, value]: string[]): boolean =>
    value !== "" || KEPT_WHEN_EMPTY.includes(name ?? "") || /^metadata\[/.test(name ?? "");
  return nestMetadata([...new URL(request.url).searchParams].filter(isGiven));
}

async function idOf({ path }: Operation, pathId: string): Promise<string> {
  const id = readPathId(pathId);
  return id.startsWith("ref:") && path.includes("/merchants/") ? (await loadTokenRow(id)).id : id;
}

function callerOf({ path }: Operation, { headers, url }: Request): Caller {
  return {
    authorization: headers.get("authorization"),
    address: headers.get(ADDRESS_HEADER) ?? "",
    requestId: headers.get(REQUEST_ID_HEADER) ?? "",
    pathId: new URL(url).pathname.split("/")[path.split("/").indexOf("{id}")] ?? "",
  };
}

export function apiRoute<Body, Query>(
  operation: Operation<Body, Query>,
  handle: (call: Call<Body, Query>) => Promise<unknown>,
): RouteHandler {
  async function answer(actor: KeyActor, pathId: string, request: Request): Promise<Response> {
    const id = await idOf(operation, pathId);
    const query = (operation.query && parseInput(operation.query, queryOf(request), "query")) as Query;
    const body = (operation.body && parseInput(operation.body, parseJson(await readBody(request)))) as Body;
    const result = await handle({ actor, id, body, query, request });
    if (result instanceof Response) return result;
    return operation.status === 204 ? new Response(null, { status: 204 }) : json(result, operation.status);
  }
  return (request) => {
    const caller = callerOf(operation, request);
    const key = operation.creates ? request.headers.get("idempotency-key") : null;
    return admit(operation, caller, (actor) => {
      const run = (own: Request): Promise<Response> => answer(actor, caller.pathId, own);
      return key === null ? run(request) : answerOnce(actor, key, request, run);
    });
  };
}
