/** Page titles by path. */
export const SETTINGS_PAGES = {
  "/settings": "Branding",
  "/settings/team": "Team",
  "/settings/api-keys": "API keys",
  "/settings/webhooks": "Webhooks",
  "/settings/audit": "Audit",
  "/settings/system": "System check",
};

export function pagesFor(admin: boolean): Record<string, string> {
  const settings = Object.entries(SETTINGS_PAGES).map(
    ([href, title]) => [href, `Settings: ${title}`] as const,
  );
  return {
    "/overview": "Overview",
    "/merchants": "Merchants",
    "/support": "Support",
    "/api-reference": "API reference",
    "/account": "Your account",
    ...(admin && {
      "/merchants/new": "Add merchant",
      "/merchants/import": "Import merchants",
      ...Object.fromEntries(settings),
    }),
  };
}
