import { jsonReply, type Reply } from "../http";
import { scopesInBody, type Behaviour, type ErrorShape } from "../state/behaviour";
import type { TokenPair } from "./grants";

export interface Refusal {
  code: string;
  description: string;
}

const GATEWAY_PAGE =
  "<!doctype html><html><head><title>Gateway error</title></head><body><h1>Gateway error</h1></body></html>";

export function errorReply(status: number, shape: ErrorShape, { code, description }: Refusal): Reply {
  const pair = { error: code, error_description: description };
  switch (shape) {
    case "flat":
      return jsonReply(status, pair);
    case "nested":
      return jsonReply(status, { response: { rmsg: pair } });
    case "string":
      return jsonReply(status, { response: { rmsg: code } });
    case "reason":
      return jsonReply(status, { status: "INVALID_REQUEST", reason: code, message: description });
    case "html":
      return { status, headers: { "content-type": "text/html" }, body: GATEWAY_PAGE };
  }
}

export function tokenReply(behaviour: Behaviour, tokens: TokenPair, isRefresh: boolean): Reply {
  const omitsRefreshToken = isRefresh && behaviour.omitRefreshToken;
  return jsonReply(200, {
    access_token: tokens.accessToken,
    token_type: "bearer",
    expires_in: formatLifetime(behaviour, behaviour.accessTtlSeconds),
    ...(!omitsRefreshToken && {
      refresh_token: tokens.refreshToken,
      refresh_token_expires_in: formatLifetime(behaviour, tokens.refreshSeconds),
    }),
    scope: scopesInBody(behaviour).join(behaviour.scopeSeparator),
    client_status: behaviour.partnerActive ? "active" : "inactive",
  });
}

function formatLifetime({ expiresIn }: Behaviour, seconds: number): number | string | undefined {
  if (expiresIn === "missing") return undefined;
  return expiresIn === "string" ? String(seconds) : seconds;
}
