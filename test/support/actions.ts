import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { ROOT } from "./processes";
import { newVisitor } from "./visitor";

const { encodeReply } = createRequire(import.meta.url)(
  "next/dist/compiled/react-server-dom-turbopack/client.edge",
);
const readBuild = (file: string) => JSON.parse(readFileSync(path.join(ROOT, ".next", file), "utf8"));

/** Every page and route handler in the build, by its file's path under app/. */
export const ROUTES: Record<string, string> = readBuild("app-path-routes-manifest.json");

/** Every server action in the build, with a page that serves it. */
export const ACTIONS = Object.entries<{ exportedName: string; workers: object }>(
  readBuild("server/server-reference-manifest.json").node,
).map(([id, { exportedName, workers }]) => ({
  id,
  name: exportedName,
  page: ROUTES[Object.keys(workers)[0].replace(/^app/, "")].replace(/\[.*?\]/g, "x"),
}));

/** A staff browser without a page: it opens addresses and calls server actions as the real one would. */
export function staffBrowser(url: string, session?: string, headers: Record<string, string> = {}) {
  const { request, cookies } = newVisitor();
  if (session) cookies.set("gangway_session", session);
  const open = (route: string, init: RequestInit = {}) =>
    request(url + route, { ...init, headers: { origin: url, ...headers, ...init.headers } });

  async function act(name: string, fields: Record<string, string> = {}) {
    const { id, page } = ACTIONS.find((action) => action.name === name)!;
    const form = new FormData();
    for (const [field, value] of Object.entries(fields)) form.set(field, value);
    const reply = await open(page, {
      method: "POST",
      headers: { "next-action": id },
      body: await encodeReply([{}, form]),
    });
    const state = /^\w+:(\{"(?:code|error|message|secret|recoveryCodes)".*)$/m.exec(reply.text)?.[1];
    return {
      ...JSON.parse(state ?? "{}"),
      status: reply.status,
      redirect: reply.headers.get("x-action-redirect")?.split(";")[0],
      text: reply.text,
    };
  }

  return { open, act, cookies, isSignedIn: async () => (await open("/account")).status === 200 };
}
