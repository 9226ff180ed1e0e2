import { onTestFinished } from "vitest";
import type { Env } from "./processes";
import { mailReceiver, webhookReceiver } from "./receivers";
import type { Origin, Site } from "./site";
import { ownSite } from "./use-site";

export const makeDue = (site: Site) =>
  site.sql("UPDATE connections SET next_check_at = now(), retry_at = NULL");

export async function countByStatus(site: Pick<Site, "sql">) {
  const rows = await site.sql("SELECT status, count(*)::int FROM merchants GROUP BY 1");
  return Object.fromEntries(rows.map(({ status, count }) => [status, count]));
}

/** Opens a site with the settings that it is given, and collects everything that it mails and every webhook that it sends. */
export async function withReceivers<S extends Pick<Site, "api">>(open: (env: Env) => Promise<S>) {
  const [smtp, hook] = await Promise.all([mailReceiver(), webhookReceiver()]);
  onTestFinished(async () => void (await Promise.all([smtp.close(), hook.down()])));
  const site = await open({ ...smtp.env, WEBHOOK_ALLOW_PRIVATE: "true" });
  await site.api("POST", "/webhooks", { url: hook.url });
  return { ...site, smtp, hook };
}

/** A real process of the test's own, with its mail and webhooks. */
export const watchedSite = (env: Env = {}, args?: string[], origin?: Origin) =>
  withReceivers((more) => ownSite({ ...more, ...env }, args, origin));
