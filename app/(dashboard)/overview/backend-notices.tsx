import type { ReactNode } from "react";
import { Link } from "@/components/ui/link";
import { Notice } from "@/components/ui/notice";
import { Time } from "@/components/ui/time";
import type { Actor } from "@/lib/domain/permissions";
import { listEndpoints } from "@/lib/notifications/webhooks/webhook-endpoints";
import { expiringApiKeys } from "@/lib/staff/keys/api-keys";

/** Warns admins about failing webhook endpoints and API keys that expire soon. */
export async function BackendNotices({ admin }: { admin: Actor }): Promise<ReactNode> {
  const [endpoints, keys] = await Promise.all([listEndpoints(admin), expiringApiKeys()]);
  return (
    <>
      {endpoints.map(
        ({ id, url, enabled, failingSince }) =>
          failingSince && (
            <Notice key={id} tone="warn">
              The webhook endpoint at <strong>{new URL(url).host}</strong>{" "}
              {enabled ? "keeps failing. Gangway noticed this" : "was turned off"}{" "}
              <Time value={failingSince} />.{" "}
              <Link className="link" href="/settings/webhooks">
                Open the webhooks
              </Link>
            </Notice>
          ),
      )}
      {keys.map(
        ({ id, name, expiresAt }) =>
          expiresAt && (
            <Notice key={id} tone="warn">
              The API key <strong>{name}</strong> expires <Time value={expiresAt} />.{" "}
              <Link className="link" href="/settings/api-keys">
                Create a new one
              </Link>
            </Notice>
          ),
      )}
    </>
  );
}
