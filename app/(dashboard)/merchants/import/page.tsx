import { Download } from "lucide-react";
import type { Metadata } from "next";
import type { ReactNode } from "react";
import { Code } from "@/components/ui/badge";
import { buttonClass } from "@/components/ui/button";
import { Card } from "@/components/ui/card";
import { PageHeader } from "@/components/ui/page-header";
import { requireStaff } from "@/lib/http/staff/current-staff";
import { UploadForm } from "./upload-form";

export const metadata: Metadata = { title: "Import merchants" };

const COLUMNS = {
  name: "The merchant's name. This is the only required column.",
  email: "The address that links and reminders are mailed to.",
  reference:
    "The merchant's ID in your own system. A row with a known reference updates that merchant; an empty cell changes nothing.",
  cybersource_merchant_id: "If given, the merchant can connect only this Cybersource account.",
  refresh_token:
    "A refresh token from your existing integration. Gangway checks it by using it, so stop using it in your own code first.",
};

export default async function ImportPage(): Promise<ReactNode> {
  await requireStaff("merchants.write");
  const template = (
    <a href="/merchants/import/template" className={buttonClass()}>
      <Download aria-hidden /> Template
    </a>
  );
  return (
    <div className="max-w-2xl space-y-5">
      <PageHeader title="Import merchants" back={{ href: "/merchants", label: "Merchants" }} />
      <Card>
        <UploadForm />
      </Card>
      <Card
        title="Columns"
        description="Columns can be in any order, in upper or lower case. If yours have other names, you can assign them in the preview."
        action={template}
      >
        <dl className="space-y-2.5">
          {Object.entries(COLUMNS).map(([name, meaning]) => (
            <div key={name} className="grid items-baseline gap-x-3 sm:grid-cols-[12rem_1fr]">
              <dt>
                <Code>{name}</Code>
              </dt>
              <dd className="text-muted">{meaning}</dd>
            </div>
          ))}
        </dl>
      </Card>
    </div>
  );
}
