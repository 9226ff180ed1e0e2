import type { Metadata } from "next";
import type { ReactNode } from "react";
import { Card } from "@/components/ui/card";
import { Field } from "@/components/ui/field";
import { Form, Submit } from "@/components/ui/form";
import { Pager } from "@/components/ui/pager";
import { pageQuery } from "@/lib/domain/paging";
import { requireStaff } from "@/lib/http/staff/current-staff";
import { readPageQuery, type SearchParams } from "@/lib/http/staff/page-query";
import { listDeliveries } from "@/lib/notifications/webhooks/webhook-deliveries";
import { listEndpoints } from "@/lib/notifications/webhooks/webhook-endpoints";
import { addEndpointAction } from "./actions";
import { DeliveryList } from "./delivery-list";
import { EndpointRow } from "./endpoint-row";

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
        description="Webhooks are signed according to the Standard Webhooks specification."
      >
        {endpoints.map((endpoint) => (
          <EndpointRow key={endpoint.id} endpoint={endpoint} />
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
      <Card
        title="Deliveries"
        description="A failed delivery is retried for more than a day. Deliveries are kept for 30 days."
        flush
      >
        <DeliveryList deliveries={deliveries.data} />
        <Pager path="/settings/webhooks" query={{ cursor }} nextCursor={deliveries.nextCursor} />
      </Card>
    </>
  );
}
