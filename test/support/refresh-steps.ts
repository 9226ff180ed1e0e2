import type { Site } from "./site";

/** The steps that the tests of refreshes share, in their own process and on real ones. */
export function refreshSteps(site: Site) {
  const refreshes = async (account: string) =>
    (await site.callsFor(account)).filter((call) => call.grantType === "refresh_token");
  const stored = async (id: string) =>
    (
      await site.sql("SELECT refresh_token, refresh_expires_at FROM connections WHERE merchant_id = $1", [id])
    )[0];

  async function expired() {
    const merchant = await site.connect();
    const old: string = (await site.token(merchant.id)).body.accessToken;
    await site.expire(merchant.id);
    return { ...merchant, old };
  }

  return { refreshes, stored, expired };
}
