import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import type { IncomingHttpHeaders, IncomingMessage } from "node:http";
import { Agent, request, type RequestOptions } from "node:https";
import { text } from "node:stream/consumers";
import { createControlClient } from "../control-client";
import { parseJson } from "../http";
import type { SimulatorSettings } from "../start-simulator";

export const REDIRECT_URL = "http://localhost:3000/api/oauth/callback";

export interface Answer {
  status: number;
  headers: IncomingHttpHeaders;
  text: string;
  json: Record<string, string>;
}

/** The smallest correct client, with a way to get each part wrong. */
export class Partner {
  readonly control;
  readonly agent: Agent;

  constructor(readonly settings: SimulatorSettings) {
    const [cert, key, ca] = [settings.certFile, settings.keyFile, settings.caFile].map((file) =>
      readFileSync(file),
    );
    this.agent = new Agent({ keepAlive: true, cert, key, ca });
    this.control = createControlClient(settings.controlUrl);
  }

  link(changes: Record<string, string> = {}): string {
    const query = {
      sub: "oauth",
      client_id: this.settings.clientId,
      redirect_url: REDIRECT_URL,
      state: "s1",
    };
    return `${this.settings.authorizeUrl}?${new URLSearchParams({ ...query, ...changes })}`;
  }

  async code(merchantId: string): Promise<string> {
    return new URL(await this.control.consent(this.link(), { merchantId })).searchParams.get("code") ?? "";
  }

  exchange(code: string): Promise<Answer> {
    return this.token(this.form({ grant_type: "authorization_code", code }));
  }

  refresh(token = "", options: RequestOptions = {}): Promise<Answer> {
    return this.token(this.form({ grant_type: "refresh_token", refresh_token: token }), options);
  }

  form(fields: Record<string, string>): string {
    const { clientId, clientSecret } = this.settings;
    return String(new URLSearchParams({ client_id: clientId, client_secret: clientSecret, ...fields }));
  }

  token(body: string, options: RequestOptions = {}): Promise<Answer> {
    const headers = {
      "content-type": "application/x-www-form-urlencoded",
      "v-c-client-correlation-id": randomUUID(),
      ...options.headers,
    };
    return this.send({ method: "POST", path: "/oauth2/v3/token", ...options, headers }, body);
  }

  api(
    accessToken = "",
    method = "GET",
    path = "/reporting/v3/reports?startTime=a&endTime=b&timeQueryType=executedTime",
    body = "",
  ): Promise<Answer> {
    return this.send({ method, path, headers: { authorization: `Bearer ${accessToken}` } }, body);
  }

  private async send(options: RequestOptions, body: string): Promise<Answer> {
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      request(this.settings.apiUrl, { agent: this.agent, ...options }, resolve)
        .on("error", reject)
        .end(body);
    });
    const content = await text(response);
    const json = (parseJson(content) ?? {}) as Answer["json"];
    return { status: response.statusCode ?? 0, headers: response.headers, text: content, json };
  }
}

export function claimsOf(token = ""): Record<string, unknown> {
  return JSON.parse(Buffer.from(token.split(".")[1] ?? "", "base64url").toString()) as Record<
    string,
    unknown
  >;
}
