import type { Metadata } from "next";
import type { ReactNode } from "react";
import { Card } from "@/components/ui/card";
import { Form, Submit } from "@/components/ui/form";
import { PageHeader } from "@/components/ui/page-header";
import { showMerchant } from "@/lib/domain/merchant";
import { orNotFound, requireStaff } from "@/lib/http/staff/current-staff";
import { getMerchant } from "@/lib/merchants/get-merchant";
import { editMerchantAction } from "../../actions";
import { MerchantFields } from "../../merchant-fields";

export const metadata: Metadata = { title: "Edit merchant" };

export default async function EditMerchantPage({
  params,
}: {
  params: Promise<{ id: string }>;
}): Promise<ReactNode> {
  const staff = await requireStaff("merchants.write");
  const merchant = await orNotFound(getMerchant(staff, (await params).id));
  return (
    <div className="max-w-xl space-y-5">
      <PageHeader title="Edit merchant" back={{ href: `/merchants/${merchant.id}`, label: merchant.name }} />
      <Card>
        <Form action={editMerchantAction} values={{ id: merchant.id }} seen={showMerchant(merchant)}>
          <MerchantFields merchant={merchant} />
          <Submit>Save</Submit>
        </Form>
      </Card>
    </div>
  );
}
