import type { Metadata } from "next";
import type { ReactNode } from "react";
import { Card } from "@/components/ui/card";
import { Checkbox } from "@/components/ui/field";
import { Form, Submit } from "@/components/ui/form";
import { PageHeader } from "@/components/ui/page-header";
import { mailMode } from "@/lib/events/queue-mail";
import { requireStaff } from "@/lib/http/staff/current-staff";
import { config } from "@/lib/platform/config";
import { addMerchantAction } from "../actions";
import { MerchantFields } from "../merchant-fields";

export const metadata: Metadata = { title: "Add a merchant" };

export default async function NewMerchantPage(): Promise<ReactNode> {
  await requireStaff("merchants.write");
  return (
    <div className="max-w-xl space-y-5">
      <PageHeader
        title="Add a merchant"
        subtitle="You get a link that the merchant opens to connect their Cybersource account."
        back={{ href: "/merchants", label: "Merchants" }}
      />
      <Card>
        <Form action={addMerchantAction}>
          <MerchantFields />
          {mailMode() === "off" ? (
            <p className="text-muted">
              Mail is not set up, so you will copy the link and pass it on yourself.
            </p>
          ) : (
            <Checkbox
              name="sendEmail"
              label="Send the link by mail now"
              hint={`Needs an email address above.${config().automaticMerchantMail ? " Gangway also sends up to two reminders." : ""}`}
            />
          )}
          <Submit>Add merchant</Submit>
        </Form>
      </Card>
    </div>
  );
}
