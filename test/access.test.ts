import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import { beforeAll, expect, test } from "vitest";
import { ACTIONS, ROUTES, staffBrowser } from "./support/actions";
import { useSite } from "./support/use-site";

const CALLERS = ["nobody", "half", "support", "admin", "read", "write", "tokens"] as const;
type Caller = (typeof CALLERS)[number];

/** Who gets in. `half` has given a password but not yet the code. `open` needs no sign-in, or a link of its own. */
const CLASSES = {
  open: CALLERS,
  // Only the browser that started the attempt, which none of these callers is.
  ownAttempt: [],
  staff: ["support", "admin"],
  admin: ["admin"],
  read: ["read"],
  write: ["write"],
  tokens: ["tokens"],
};
type Table = Partial<Record<keyof typeof CLASSES, string[]>>;

const ADDRESSES: Table = {
  open: [
    "GET /sign-in",
    "GET /sign-in/code",
    "GET /sign-in/forgot",
    "GET /sign-in/sso",
    "POST /sign-in/resume",
    "GET /setup/[token]",
    "GET /join/[token]",
    "GET /api/auth/[...nextauth]",
    "POST /api/auth/[...nextauth]",
    "GET /connect/[token]",
    "GET /connect/[token]/start",
    "POST /connect/[token]/start",
    "GET /connect/[token]/renew",
    "POST /connect/[token]/renew",
    "GET /connect/result/[id]/renew",
    "POST /connect/result/[id]/renew",
    "GET /manage/[token]",
    "GET /manage/[token]/renew",
    "POST /manage/[token]/renew",
    "POST /manage/[token]/reconnect",
    "POST /manage/[token]/disconnect",
    "GET /brand/logo",
    "GET /api/health/live",
    "GET /api/health/ready",
    "GET /api/v1/openapi.json",
    ...["GET", "POST", "PUT", "PATCH", "DELETE"].map((method) => `${method} /api/v1/[...unknown]`),
  ],
  ownAttempt: ["GET /connect/result/[id]", "GET /api/oauth/callback"],
  staff: [
    "GET /",
    "GET /overview",
    "GET /account",
    "GET /sign-in/second-factor",
    "GET /sign-in/done",
    "GET /merchants",
    "GET /merchants/[id]",
    "GET /merchants/export",
    "POST /merchants/links",
    "GET /merchants/invite",
    "GET /merchants/mailings/[id]",
    "GET /api-reference",
    "GET /search",
    "GET /pulse",
    "GET /support",
    "GET /support/export",
    "GET /support/[id]",
  ],
  admin: [
    "GET /inbox",
    "GET /merchants/new",
    "GET /merchants/[id]/edit",
    "GET /merchants/import",
    "GET /merchants/import/[id]",
    "GET /merchants/import/template",
    "POST /merchants/import/upload",
    "GET /settings",
    "GET /settings/preview",
    "GET /settings/team",
    "GET /settings/api-keys",
    "GET /settings/api-keys/[id]",
    "GET /settings/api-keys/[id]/reads",
    "GET /settings/webhooks",
    "GET /settings/audit",
    "GET /settings/audit/export",
    "GET /settings/system",
  ],
  read: [
    "GET /api/v1/merchants",
    "GET /api/v1/merchants/[id]",
    "GET /api/v1/merchants/[id]/events",
    "GET /api/v1/merchants/export",
    "GET /api/v1/events",
    "GET /api/v1/cases",
    "GET /api/v1/cases/export",
    "GET /api/v1/metrics",
  ],
  write: [
    "POST /api/v1/merchants",
    "POST /api/v1/merchants/import",
    "POST /api/v1/invitations",
    "PATCH /api/v1/merchants/[id]",
    "DELETE /api/v1/merchants/[id]",
    "POST /api/v1/merchants/[id]/invitations",
    "DELETE /api/v1/merchants/[id]/invitations",
    "POST /api/v1/merchants/[id]/status-links",
    "POST /api/v1/merchants/[id]/connect-sessions",
    "POST /api/v1/merchants/[id]/refresh",
    "PUT /api/v1/merchants/[id]/connection",
    "DELETE /api/v1/merchants/[id]/connection",
    "GET /api/v1/webhooks",
    "POST /api/v1/webhooks",
    "POST /api/v1/merchants/[id]/test",
    "PATCH /api/v1/webhooks/[id]",
    "POST /api/v1/webhooks/[id]/rotate-secret",
    "DELETE /api/v1/webhooks/[id]",
  ],
  tokens: ["POST /api/v1/merchants/[id]/token"],
};

const SERVER_ACTIONS: Table = {
  open: ["signIn", "code", "signOut", "setUp", "join", "forgot"],
  staff: [
    "enrol",
    "signInAgain",
    "changePassword",
    "removeSecondFactor",
    "endSessions",
    "newLink",
    "emailLink",
    "withdrawLink",
    "statusLink",
    "checkNow",
    "testCall",
    "markTold",
    "checkMany",
    "sendInvitations",
    "checkIncident",
    "assign",
    "note",
    "resolve",
    "reopen",
  ],
  admin: [
    "addMerchant",
    "editMerchant",
    "addSamples",
    "disconnect",
    "deleteMerchant",
    "import",
    "discardImport",
    "saveBrand",
    "createKey",
    "revokeKey",
    "addEndpoint",
    "setMetadata",
    "editEndpoint",
    "pauseEndpoint",
    "rotateSecret",
    "resendFailed",
    "removeEndpoint",
    "testEndpoint",
    "resend",
    "inviteStaff",
    "resetPassword",
    "changeRole",
    "disableStaff",
    "enableStaff",
    "unlockStaff",
    "signOutStaff",
    "withdrawStaff",
    "resetSecondFactor",
    "savePolicy",
    "declareRefusals",
    "resumeMail",
  ],
};

const rowsOf = (table: Table) =>
  Object.entries(table).flatMap(([kind, names]) =>
    names.map((name) => [name, kind as keyof typeof CLASSES] as const),
  );

const site = useSite({}, ["start", "--no-worker"]);
const keys: Record<string, string> = {};
beforeAll(async () => {
  for (const scope of ["read", "write", "tokens"]) keys[scope] = await site.createKey(scope);
  await site.connect({ name: "Confidential Shop" });
});

async function browserOf(caller: Caller) {
  // The header of CVE-2025-29927, and those that our own server sets, must open nothing.
  const headers = {
    "x-middleware-subrequest": "middleware:middleware:middleware:middleware:middleware",
    "x-gangway-path": "/sign-in",
  };
  if (caller in keys)
    return staffBrowser(site.url, undefined, { ...headers, authorization: `Bearer ${keys[caller]}` });
  if (caller === "nobody") return staffBrowser(site.url, undefined, headers);
  const { id, token } = await site.addStaff(caller === "support" ? "support" : "admin");
  if (caller === "half") await site.sql("UPDATE sessions SET awaits_code = true WHERE user_id = $1", [id]);
  return staffBrowser(site.url, token, headers);
}

async function whoGetsIn(getsIn: (browser: ReturnType<typeof staffBrowser>) => Promise<boolean>) {
  const results = await Promise.all(CALLERS.map(async (caller) => getsIn(await browserOf(caller))));
  return CALLERS.filter((_, index) => results[index]);
}

test("every page, route and server action in the build is classified", () => {
  const built = Object.entries(ROUTES)
    .filter(([, route]) => !route.startsWith("/_"))
    .flatMap(([file, route]) => {
      if (file.endsWith("/page")) return [`GET ${route}`];
      const methods = readFileSync(`app${file}.ts`, "utf8").match(
        /\b(GET|HEAD|POST|PUT|PATCH|DELETE|OPTIONS)\b/g,
      );
      return [...new Set(methods)].map((method) => `${method} ${route}`);
    });
  expect(built.sort()).toEqual(
    rowsOf(ADDRESSES)
      .map(([name]) => name)
      .sort(),
  );
  expect(ACTIONS.map(({ name }) => name).sort()).toEqual(
    rowsOf(SERVER_ACTIONS)
      .map(([name]) => `${name}Action`)
      .sort(),
  );
});

/** Sending a caller to the sign-in page is the very work of these, and no refusal. */
const LEAD_TO_SIGN_IN = ["GET /sign-in/code", "GET /sign-in/sso", "signOut", "code"];

function isTurnedAway(address: string, status: number, location: string) {
  const toSignIn = new URL(location, site.url).pathname.startsWith("/sign-in");
  return [401, 403].includes(status) || (toSignIn && !LEAD_TO_SIGN_IN.includes(address));
}

test.each(rowsOf(ADDRESSES))("%s: %s", async (address, kind) => {
  const [method, route] = address.replace(/\[.*?\]/g, randomUUID()).split(" ");
  const admitted = await whoGetsIn(async (browser) => {
    const { status, location, text } = await browser.open(route, { method });
    expect(status).toBeLessThan(500);
    const refused = isTurnedAway(address, status, location);
    if (refused || kind === "open") expect(text).not.toContain("Confidential Shop");
    return !refused;
  });
  expect(admitted).toEqual(CLASSES[kind]);
});

// Next.js skips a layout that the browser says it already has, so a page must refuse by itself.
const HAS_LAYOUTS = encodeURIComponent(
  JSON.stringify([
    "",
    { children: ["(dashboard)", { children: ["elsewhere", { children: ["__PAGE__", {}] }] }] },
  ]),
);

test.each(Object.entries(ROUTES).filter(([file]) => /^\/\(dashboard\).*\/page$/.test(file)))(
  "%s refuses without its layout",
  async (_, route) => {
    const headers = { rsc: "1", "next-router-state-tree": HAS_LAYOUTS };
    const text = await (await fetch(site.url + route.replace(/\[.*?\]/g, randomUUID()), { headers })).text();
    expect(text).toMatch(/NEXT_REDIRECT;\w+;\/sign-in/);
    expect(text).not.toContain("Confidential Shop");
  },
);

test.each(rowsOf(SERVER_ACTIONS))("the action %s: %s", async (name, kind) => {
  const admitted = await whoGetsIn(async (browser) => {
    const { code, redirect, text } = await browser.act(`${name}Action`, { id: randomUUID() });
    expect(code).not.toBe("internal_error");
    const refused =
      ["forbidden", "session_ended"].includes(code) ||
      (redirect?.startsWith("/sign-in") && !LEAD_TO_SIGN_IN.includes(name));
    if (refused && code !== "forbidden") expect(text).not.toContain("Confidential Shop");
    return !refused;
  });
  expect(admitted).toEqual(CLASSES[kind]);
});

test("a form or an upload from another site is refused", async () => {
  const browser = staffBrowser(site.url, (await site.addStaff("admin")).token, {
    origin: "https://elsewhere.example",
  });
  await browser.act("addMerchantAction", { name: "Forged" });
  expect(
    (await browser.open("/merchants/import/upload", { method: "POST", body: "name\nForged" })).status,
  ).toBe(403);
  expect((await site.api("GET", "/merchants?q=forged")).body.data).toEqual([]);
});

test("the OpenAPI file lists every route that takes a key, with its scope", async () => {
  const { paths } = await (await fetch(`${site.url}/api/v1/openapi.json`)).json();
  const documented = Object.entries<Record<string, { security?: { apiKey: string[] }[] }>>(paths).flatMap(
    ([route, methods]) =>
      Object.entries(methods).flatMap(([method, { security }]) =>
        security?.length
          ? [[`${method.toUpperCase()} ${route.replace("{id}", "[id]")}`, ...security[0].apiKey]]
          : [],
      ),
  );
  const { read, write, tokens } = ADDRESSES;
  expect(documented.sort()).toEqual(rowsOf({ read, write, tokens }).sort());
});
