import { Inbox } from "lucide-react";
import type { Metadata } from "next";
import { notFound } from "next/navigation";
import type { ReactNode } from "react";
import { MailView } from "@/components/mail-view";
import { Card } from "@/components/ui/card";
import { EmptyState } from "@/components/ui/empty-state";
import { PageHeader } from "@/components/ui/page-header";
import { Time } from "@/components/ui/time";
import { mailMode } from "@/lib/events/queue-mail";
import { requireStaff } from "@/lib/http/staff/current-staff";
import { listInbox } from "@/lib/notifications/mail/inbox";
import { isSimulator } from "@/lib/platform/config";
import { getBrand } from "@/lib/platform/installation";

export const metadata: Metadata = { title: "Simulator inbox" };

export default async function InboxPage(): Promise<ReactNode> {
  const staff = await requireStaff("settings.manage");
  if (!isSimulator()) notFound();
  const [mails, brand] = await Promise.all([listInbox(staff), getBrand()]);
  return (
    <>
      <PageHeader
        title="Simulator inbox"
        subtitle={
          mailMode() === "smtp"
            ? "Copies of the newest 50 mails. They also went to your SMTP server."
            : "The newest 50 mails. They were not sent to their recipients."
        }
      />
      <Card flush>
        {mails.length === 0 && (
          <EmptyState
            icon={Inbox}
            title="No mail yet"
            text="Invitations, reminders and alerts appear here."
          />
        )}
        {mails.map((mail, index) => (
          <details key={mail.id} open={index === 0} className="border-line not-first:border-t">
            <summary className="px-4 py-3 wrap-anywhere">
              <span className="font-medium">{mail.subject}</span>{" "}
              <span className="text-muted">to {mail.to.join(", ")}</span>
            </summary>
            <div className="space-y-3 px-8 pb-4">
              <p className="text-xs text-muted">
                <Time value={mail.createdAt} />
              </p>
              <MailView brand={brand} mail={mail} />
            </div>
          </details>
        ))}
      </Card>
    </>
  );
}
