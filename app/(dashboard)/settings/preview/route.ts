import { show } from "@/app/(merchant)/respond";
import { staffRoute } from "@/lib/http/staff/staff-route";
import { brandInput, splitScopes } from "@/lib/branding/save-brand";
import { getBrand } from "@/lib/platform/installation";

export const GET = staffRoute("settings.manage", async (_, request) => {
  const query = request.nextUrl.searchParams;
  const draft = brandInput.safeParse({
    ...Object.fromEntries(query),
    scopes: splitScopes(query.getAll("scopes")),
  });
  const screen = {
    kind: "invitation",
    account: { name: "Example Shop", id: "example_shop" },
    startUrl: null,
    locale: query.get("locale"),
  } as const;
  return show(request, screen, 200, { ...(await getBrand()), ...draft.data });
});
