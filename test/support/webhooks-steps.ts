import { onTestFinished } from "vitest";
import { webhookReceiver } from "./receivers";
import type { Site } from "./site";

/** The steps that the tests of webhooks share, in their own process and on real ones. */
export function webhookSteps(site: Site) {
  async function endpoint(fields: object = {}) {
    const hook = await webhookReceiver();
    const { id, secret } = (await site.api("POST", "/webhooks", { url: hook.url, ...fields })).body;
    onTestFinished(async () => {
      await site.api("DELETE", `/webhooks/${id}`);
      await hook.down();
    });
    const edit = (changes: object) => site.api("PATCH", `/webhooks/${id}`, changes);
    return { ...hook, id, secret, edit };
  }

  const deliveries = () =>
    site.sql(
      "SELECT status, tries, extract(epoch FROM next_try_at - last_try_at)::int AS wait FROM webhook_deliveries",
    );

  return { endpoint, deliveries };
}
