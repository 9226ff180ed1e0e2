import type { Metadata } from "next";
import type { ReactNode } from "react";
import { ActionButton } from "@/components/ui/action-button";
import { Code } from "@/components/ui/badge";
import { Card } from "@/components/ui/card";
import { Field } from "@/components/ui/field";
import { Form, Submit } from "@/components/ui/form";
import { Pager } from "@/components/ui/pager";
import { pageQuery } from "@/lib/domain/paging";
import { requireStaff } from "@/lib/http/staff/current-staff";
import { readPageQuery, type SearchParams } from "@/lib/http/staff/page-query";
import { listDeliveries } from "@/lib/notifications/webhooks/webhook-deliveries";
import { listEndpoints } from "@/lib/notifications/webhooks/webhook-endpoints";
import { addEndpointAction, removeEndpointAction, testEndpointAction } from "./actions";
import { DeliveryList } from "./delivery-list";

export const metadata: Metadata = { title: "Webhooks" };

export default async function WebhooksPage({
  searchParams,
}: {
  searchParams: SearchParams;
}): Promise<ReactNode> {
  const staff = await requireStaff("webhooks.manage");
  const { cursor } = await readPageQuery(pageQuery, searchParams);
  const [endpoints, deliveries] = await Promise.all([
    listEndpoints(staff),
    listDeliveries(staff, { cursor, limit: 20 }),
  ]);
  return (
    <>
      <Card
        title="Endpoints"
        description="Each gets every event, signed by the Standard Webhooks specification."
      >
        {endpoints.map(({ id, url }) => (
          <div key={id} className="flex flex-wrap items-center gap-2 border-b border-line pb-4">
            <span className="min-w-48 flex-1">
              <Code>{url}</Code>
            </span>
            <ActionButton action={testEndpointAction} values={{ id }}>
              Send test event
            </ActionButton>
            <ActionButton
              action={removeEndpointAction}
              values={{ id }}
              variant="danger"
              confirm={{
                title: "Remove this endpoint?",
                text: "Its deliveries are deleted too, including those that still wait.",
                button: "Remove endpoint",
              }}
            >
              Remove
            </ActionButton>
          </div>
        ))}
        <Form action={addEndpointAction} clears className="max-w-xl space-y-4">
          <Field
            name="url"
            label="Endpoint URL"
            type="url"
            placeholder="https://example.com/webhooks/gangway"
          />
          <Submit>Add endpoint</Submit>
        </Form>
      </Card>
      <Card title="Deliveries" description="Retried for more than a day, and kept for 30." flush>
        <DeliveryList deliveries={deliveries.data} />
        <Pager path="/settings/webhooks" query={{ cursor }} nextCursor={deliveries.nextCursor} />
      </Card>
    </>
  );
}
