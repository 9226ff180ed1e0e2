import { Webhook } from "lucide-react";
import type { ReactNode } from "react";
import { ActionButton } from "@/components/ui/action-button";
import { Badge, Code } from "@/components/ui/badge";
import { EmptyState } from "@/components/ui/empty-state";
import { Link } from "@/components/ui/link";
import { Time } from "@/components/ui/time";
import { attemptsOf, holdOf, type DeliveryView } from "@/lib/notifications/webhooks/webhook-deliveries";
import { resendAction } from "./actions";

function DeliveryBadge({ status, tries }: DeliveryView): ReactNode {
  if (status === "pending") return tries > 0 ? <Badge tone="warn">Retrying</Badge> : <Badge>Queued</Badge>;
  return status === "delivered" ? <Badge tone="good">Delivered</Badge> : <Badge tone="bad">Failed</Badge>;
}

/** The endpoint's address may have been edited since. */
function destinationOf(delivery: DeliveryView): string {
  const { url } = delivery.endpoint;
  if (delivery.status === "pending") return url;
  return attemptsOf(delivery).at(-1)?.url ?? `the endpoint that is now at ${url}`;
}

function NextTry({ nextTryAt, endpoint }: DeliveryView): ReactNode {
  if (!nextTryAt) return null;
  const hold = holdOf(endpoint);
  if (hold === "paused") return " · Waits until the endpoint is turned on";
  const rests = hold !== null && hold > nextTryAt;
  return (
    <>
      {" · Next try "}
      <Time value={rests ? hold : nextTryAt} />
      {rests && ", as the receiver asked"}
    </>
  );
}

export function DeliveryList({ deliveries }: { deliveries: DeliveryView[] }): ReactNode {
  if (deliveries.length === 0)
    return (
      <EmptyState icon={Webhook} title="No deliveries yet" text="Add an endpoint and send it a test event." />
    );
  return (
    <ul className="divide-y divide-line">
      {deliveries.map((delivery) => (
        <li key={delivery.id} className="flex items-start gap-3 px-4 py-3">
          <div className="min-w-0 flex-1 space-y-1 wrap-anywhere">
            <p>
              <DeliveryBadge {...delivery} /> <Code>{delivery.type}</Code>{" "}
              {delivery.merchant && (
                <Link className="link mr-1" href={`/merchants/${delivery.merchantId}`}>
                  {delivery.merchant.name}
                </Link>
              )}
              <span className="text-xs text-muted">to {destinationOf(delivery)}</span>
            </p>
            <p className="text-xs text-muted">
              <Time value={delivery.createdAt} />
              {delivery.lastResult && ` · Try ${delivery.tries}: ${delivery.lastResult}`}
              <NextTry {...delivery} />
            </p>
            <details className="text-xs">
              <summary className="w-fit py-1 text-muted">
                Attempts and body of msg_{delivery.eventId ?? delivery.id}
              </summary>
              <ol aria-label="Attempts" className="mb-2 list-inside list-decimal space-y-1">
                {attemptsOf(delivery).map(({ at, result, url }) => (
                  <li key={at}>
                    {result}, <Time value={at} />
                    {url && url !== destinationOf(delivery) && `, at ${url}`}
                  </li>
                ))}
              </ol>
              <pre className="rounded-md bg-page p-3 whitespace-pre-wrap">
                {JSON.stringify(JSON.parse(delivery.body), null, 2)}
              </pre>
            </details>
          </div>
          <ActionButton action={resendAction} values={{ id: delivery.id }}>
            Resend
          </ActionButton>
        </li>
      ))}
    </ul>
  );
}
