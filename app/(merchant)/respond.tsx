import type { NextRequest } from "next/server";
import { MerchantPage } from "@/components/merchant/merchant-page";
import type { Brand } from "@/lib/domain/brand";
import { chooseLocale, type Locale } from "@/lib/domain/locale";
import type { Screen } from "@/lib/domain/screens";
import { toAppError } from "@/lib/http/api/respond";
import { NONCE_HEADER, REQUEST_ID_HEADER } from "@/lib/http/server/request-facts";
import { appLink, isSimulator } from "@/lib/platform/config";
import { getBrand } from "@/lib/platform/installation";

const NO_STORE = { "cache-control": "no-store" };

const PLAIN_BRAND: Brand = { name: "", color: "#3451d1", logoUrl: null, supportContact: null, scopes: [] };

const STATUS_OF: Record<string, number> = {
  link_unknown: 404,
  link_expired: 410,
  link_withdrawn: 410,
  link_used: 410,
  other_browser: 401,
  attempt_expired: 401,
  too_many_attempts: 429,
};

function statusOf(screen: Screen): number {
  if (screen.kind === "mailed" && screen.outcome !== "sent") return 429;
  return (screen.kind === "failure" && STATUS_OF[screen.code]) || 200;
}

export function browserLocale(request: NextRequest): Locale {
  return chooseLocale(null, request.headers.get("accept-language"));
}

/** After a post, a browser follows a redirect only as far as the page's form-action allows, which is not to plain HTTP. */
function mayRedirect({ method, headers }: NextRequest, url: string): boolean {
  return method !== "POST" || url.startsWith("https:") || headers.get("sec-fetch-dest") !== "document";
}

/**
 * Renders a merchant page as plain HTML without scripts, so that it is small, works in any browser and can
 * set its own HTTP status.
 */
export async function show(
  request: NextRequest,
  screen: Screen,
  status?: number,
  brand?: Brand,
): Promise<Response> {
  if (screen.kind === "return" && mayRedirect(request, screen.backUrl)) return seeOther(screen.backUrl);
  const { renderToStaticMarkup } = await import("react-dom/server");
  const html = renderToStaticMarkup(
    <MerchantPage
      screen={screen}
      brand={brand ?? (await getBrand())}
      locale={chooseLocale(screen.locale, request.headers.get("accept-language"))}
      nonce={request.headers.get(NONCE_HEADER) ?? ""}
      simulator={isSimulator()}
    />,
  );
  return new Response(`<!doctype html>${html}`, {
    status: status ?? statusOf(screen),
    headers: {
      "content-type": "text/html; charset=utf-8",
      ...NO_STORE,
      ...(screen.kind === "finishing" ? { refresh: "2" } : {}),
      ...(screen.kind === "return" ? { refresh: `0; url=${screen.backUrl}` } : {}),
    },
  });
}

export function seeOther(location: string, headers: Record<string, string> = {}): Response {
  return new Response(null, { status: 303, headers: { location, ...NO_STORE, ...headers } });
}

type Params = { token: string; id: string };

/** Wraps a route handler so that any error shows the merchant an error page. */
export function merchantRoute(
  handle: (request: NextRequest, params: Params) => Promise<Response>,
): (request: NextRequest, context: { params: Promise<object> }) => Promise<Response> {
  return async (request, context) => {
    try {
      return await handle(request, (await context.params) as Params);
    } catch (error) {
      const { status } = await toAppError(error, request.headers.get(REQUEST_ID_HEADER));
      return show(request, { kind: "error" }, status, PLAIN_BRAND);
    }
  };
}

/** Leads from an action's address to the page that offers it, as when a browser reopens it from its history. */
export function backToPage(request: NextRequest): Promise<Response> {
  return Promise.resolve(seeOther(appLink(request.nextUrl.pathname.replace(/\/[^/]+$/, ""))));
}
