import { onTestFinished } from "vitest";
import { webhookReceiver } from "./receivers";
import type { Site } from "./site";

/** The steps that the tests of notifications share, in their own process and on real ones. */
export function notificationSteps(site: Site) {
  async function endpoint() {
    const hook = await webhookReceiver();
    const { id, secret } = (await site.api("POST", "/webhooks", { url: hook.url })).body;
    onTestFinished(async () => {
      await site.api("DELETE", `/webhooks/${id}`);
      await hook.down();
    });
    return { ...hook, secret };
  }

  return { endpoint };
}
