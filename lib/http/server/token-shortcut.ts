import type { IncomingMessage, ServerResponse } from "node:http";
import { buffer } from "node:stream/consumers";
import { getToken } from "@/lib/connections/serving/get-token";
import { AppError } from "@/lib/domain/errors";
import { parseInput } from "@/lib/domain/input";
import { admit } from "../api/admit";
import { OPERATIONS } from "../api/operations";
import { readPathId } from "../api/path-id";
import { decodeBody, MAX_BODY_BYTES, parseJson } from "../api/read-json";
import { JSON_HEADERS } from "../api/respond";
import { ADDRESS_HEADER, REQUEST_ID_HEADER } from "./request-facts";

const PATH = /^\/api\/v1\/merchants\/([^/]+)\/token$/;

function bodyOf(request: IncomingMessage): Promise<Buffer> {
  return buffer(request).catch(() =>
    Promise.reject(new AppError(400, "invalid_input", "The body was cut off.")),
  );
}

async function answer(request: IncomingMessage, response: ServerResponse, pathId: string): Promise<void> {
  const { headers } = request;
  const operation = OPERATIONS.getToken;
  const [address, requestId] = [String(headers[ADDRESS_HEADER]), String(headers[REQUEST_ID_HEADER])];
  const caller = { authorization: headers.authorization, address, requestId, pathId };
  const reply = await admit(operation, caller, async (actor) => {
    const input =
      Number(headers["content-length"]) > 0
        ? parseInput(operation.body, parseJson(decodeBody(await bodyOf(request), headers["content-type"])))
        : {};
    return JSON.stringify(await getToken(actor, readPathId(pathId), input));
  });
  if (typeof reply === "string")
    response.writeHead(200, { "content-length": Buffer.byteLength(reply), ...JSON_HEADERS }).end(reply);
  else response.writeHead(reply.status, Object.fromEntries(reply.headers)).end(await reply.text());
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
