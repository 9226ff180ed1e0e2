import type { ReactNode } from "react";
import { ActionButton } from "@/components/ui/action-button";
import { Badge, Code } from "@/components/ui/badge";
import { Checkbox, Field, FieldGroup } from "@/components/ui/field";
import { Form, Submit } from "@/components/ui/form";
import { Menu } from "@/components/ui/menu";
import { DAY, fromNow } from "@/lib/domain/time";
import { WEBHOOK_TYPES, WEBHOOKS } from "@/lib/domain/webhooks";
import { showEndpoint, type EndpointView } from "@/lib/notifications/webhooks/webhook-endpoints";
import {
  editEndpointAction,
  pauseEndpointAction,
  removeEndpointAction,
  resendFailedAction,
  rotateSecretAction,
  testEndpointAction,
} from "./actions";

const ROTATE = {
  title: "Rotate the signing secret?",
  text: "You get a new secret. For 24 hours, webhooks are signed with both the old and the new secret.",
  button: "Rotate secret",
};
const ROTATE_AGAIN = {
  ...ROTATE,
  title: "Rotate the signing secret again?",
  text: "It was rotated less than 24 hours ago. The secret from before that stops signing at once, so a receiver that still uses it will reject every webhook.",
};
const REMOVE = {
  title: "Remove this endpoint?",
  text: "Its deliveries are deleted too, including those that are still queued.",
  button: "Remove endpoint",
};

function EndpointBadge({ enabled, failingSince }: EndpointView): ReactNode {
  if (failingSince) return <Badge tone="bad">{enabled ? "Failing" : "Turned off"}</Badge>;
  return enabled ? <Badge tone="good">On</Badge> : <Badge>Paused</Badge>;
}

export function EndpointRow({ endpoint }: { endpoint: EndpointView }): ReactNode {
  const { id, url, types, enabled } = endpoint;
  const values = { id };
  const since = fromNow(-2 * DAY)
    .toISOString()
    .slice(0, 10);
  const toggle = { action: pauseEndpointAction, values: { id, enabled: enabled ? "" : "on" } };
  return (
    <div className="space-y-2 border-b border-line pb-4">
      <div className="flex flex-wrap items-center gap-2">
        <p className="min-w-0 flex-1">
          <EndpointBadge {...endpoint} /> <Code>{url}</Code>
          <span className="block text-xs text-muted">
            {types.length === WEBHOOK_TYPES.length ? "All events" : types.join(", ")}
          </span>
        </p>
        <div className="max-sm:order-last max-sm:w-full">
          {enabled ? (
            <ActionButton action={testEndpointAction} values={values}>
              Send test event
            </ActionButton>
          ) : (
            <ActionButton {...toggle}>Turn on</ActionButton>
          )}
        </div>
        <Menu
          items={[
            enabled && { label: "Pause", ...toggle },
            {
              label: "Rotate secret",
              action: rotateSecretAction,
              values,
              confirm: endpoint.previousSecretExpiresAt ? ROTATE_AGAIN : ROTATE,
            },
            { label: "Remove", action: removeEndpointAction, values, confirm: REMOVE, danger: true },
          ]}
        />
      </div>
      <details>
        <summary className="w-fit py-1 text-muted">Edit or resend</summary>
        <div className="grid items-start gap-6 pt-2 md:grid-cols-2">
          <Form action={editEndpointAction} values={values} seen={showEndpoint(endpoint)}>
            <Field name="url" label="Address" type="url" defaultValue={url} />
            <FieldGroup name="types" label="Events">
              {WEBHOOK_TYPES.map((type) => (
                <Checkbox
                  key={type}
                  name="types"
                  value={type}
                  label={type}
                  hint={WEBHOOKS[type].when}
                  defaultChecked={types.includes(type)}
                />
              ))}
            </FieldGroup>
            <Submit variant="secondary">Save</Submit>
          </Form>
          <Form action={resendFailedAction} values={values}>
            <Field
              name="since"
              label="Resend all that failed since"
              type="date"
              defaultValue={since}
              hint="From the start of that day, in UTC."
            />
            <Submit variant="secondary">Resend all</Submit>
          </Form>
        </div>
      </details>
    </div>
  );
}
