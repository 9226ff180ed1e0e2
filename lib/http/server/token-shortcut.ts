import type { IncomingMessage, ServerResponse } from "node:http";
import { buffer } from "node:stream/consumers";
import { getToken } from "@/lib/connections/serving/get-token";
import { parseInput } from "@/lib/domain/input";
import { admit } from "../api/admit";
import { OPERATIONS } from "../api/operations";
import { readPathId } from "../api/path-id";
import { decodeBody, MAX_BODY_BYTES, parseJson } from "../api/read-json";
import { errorResponse, JSON_HEADERS, toAppError } from "../api/respond";
import { ADDRESS_HEADER, REQUEST_ID_HEADER } from "./request-facts";

const PATH = /^\/api\/v1\/merchants\/([^/]+)\/token$/;

async function answer(request: IncomingMessage, response: ServerResponse, merchantId: string): Promise<void> {
  const { headers } = request;
  const { permission, body } = OPERATIONS.getToken;
  try {
    const actor = await admit(permission, headers.authorization, String(headers[ADDRESS_HEADER]));
    const input =
      Number(headers["content-length"]) > 0
        ? parseInput(body, parseJson(decodeBody(await buffer(request), headers["content-type"])))
        : {};
    const reply = JSON.stringify(await getToken(actor, readPathId(merchantId), input));
    response.writeHead(200, { ...JSON_HEADERS, "content-length": Buffer.byteLength(reply) }).end(reply);
  } catch (error) {
    if (response.destroyed) return;
    const cause = new Headers({ [REQUEST_ID_HEADER]: String(headers[REQUEST_ID_HEADER]) });
    const reply = errorResponse(await toAppError(error, cause));
    response.writeHead(reply.status, Object.fromEntries(reply.headers)).end(await reply.text());
  }
}

/**
 * Answers an ordinary token read without Next.js, whose routing costs several times as much as the read. Returns
 * undefined for other requests and for a body of unknown or excessive size, which Next.js then handles.
 */
export function tokenShortcut(
  request: IncomingMessage,
  response: ServerResponse,
  path: string,
): Promise<void> | undefined {
  const { "transfer-encoding": chunked, "content-length": length = 0 } = request.headers;
  const merchantId = request.method === "POST" && PATH.exec(path)?.[1];
  if (merchantId && !chunked && Number(length) <= MAX_BODY_BYTES)
    return answer(request, response, merchantId);
}
