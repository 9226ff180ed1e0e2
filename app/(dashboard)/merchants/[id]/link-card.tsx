import { toString as renderQrCode } from "qrcode";
import type { ReactNode } from "react";
import { Card } from "@/components/ui/card";
import { CopyButton } from "@/components/ui/copy-button";
import { Facts } from "@/components/ui/facts";
import { Time } from "@/components/ui/time";
import { standingOf, type Trouble } from "@/lib/domain/standing";
import { mailMode } from "@/lib/events/queue-mail";
import type { MerchantDetail } from "@/lib/merchants/get-merchant";

function whyNotMailed({ email, linkMail }: MerchantDetail): string {
  if (linkMail?.reason) return linkMail.reason;
  if (linkMail?.state === "queued" || linkMail?.state === "waiting") return "The mail is on its way.";
  if (mailMode() === "off") return "Mail is not set up, so contact the merchant yourself.";
  return email ? "" : "This merchant has no email address, so contact them yourself.";
}

/** Whether and when the merchant was contacted, and whether they opened the link. */
export function contactFacts(merchant: MerchantDetail, trouble?: Trouble | null): Record<string, ReactNode> {
  const [told, { link }] = [standingOf(merchant, trouble).toldAt, merchant];
  const mailed = Number(told) === Number(link?.emailedAt);
  return {
    "Merchant told": told ? (
      <>
        {mailed ? "Link mailed" : "By staff"} <Time value={told} />
        {mailed && mailMode() === "inbox" && ", to the simulator inbox"}
      </>
    ) : (
      [link?.emailedAt ? "Not since this last happened" : "Not yet", whyNotMailed(merchant)]
        .filter(Boolean)
        .join(". ")
    ),
    "Link opened": link && (link.openedAt ? <Time value={link.openedAt} /> : "Not yet"),
  };
}

export async function LinkCard({ merchant }: { merchant: MerchantDetail }): Promise<ReactNode> {
  const { link, condition, connectedAt } = merchant;
  if (!link)
    return (
      connectedAt === null && (
        <Card title="Link to connect">
          <p className="text-muted">There is no open link. A new link lasts 14 days.</p>
        </Card>
      )
    );
  const qrCode = await renderQrCode(link.url, { type: "svg", margin: 3, errorCorrectionLevel: "L" });
  const kept = connectedAt ? " The current tokens are kept until then." : "";
  return (
    <Card title="Link to connect" description={`The merchant can use it until a connection succeeds.${kept}`}>
      <div className="flex gap-5 max-sm:flex-col">
        <div className="min-w-0 flex-1 space-y-3">
          <div className="flex items-center gap-2">
            <input
              readOnly
              aria-label="Invitation link"
              value={link.url}
              className="input font-mono text-xs"
            />
            {standingOf(merchant, condition).next !== "copyLink" && (
              <CopyButton text={link.url} label="Copy link" />
            )}
            <a href={link.url} target="_blank" className="link whitespace-nowrap">
              Connect now
            </a>
          </div>
          <Facts
            facts={{ ...(condition ? {} : contactFacts(merchant)), Expires: <Time value={link.expiresAt} /> }}
          />
        </div>
        <img
          src={`data:image/svg+xml,${encodeURIComponent(qrCode)}`}
          alt="QR code of the link"
          className="size-36 self-center rounded-md border border-line"
        />
      </div>
    </Card>
  );
}
