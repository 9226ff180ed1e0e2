import { ExternalLink, Mail } from "lucide-react";
import { toString as renderQrCode } from "qrcode";
import type { ReactNode } from "react";
import { ActionButton } from "@/components/ui/action-button";
import { buttonClass, type ButtonVariant } from "@/components/ui/button";
import { Card } from "@/components/ui/card";
import { CopyButton } from "@/components/ui/copy-button";
import { Time } from "@/components/ui/time";
import { mailMode } from "@/lib/events/queue-mail";
import type { MerchantDetail } from "@/lib/merchants/get-merchant";
import { emailLinkAction, newLinkAction, statusLinkAction, withdrawLinkAction } from "../actions";

interface Props {
  merchant: MerchantDetail;
}

const canMail = ({ email }: MerchantDetail): boolean => email !== null && mailMode() !== "off";

function mailNote(merchant: MerchantDetail): ReactNode {
  if (mailMode() === "off") return "Mail is not set up, so copy the link and pass it on yourself.";
  if (!merchant.email) return "This merchant has no email address, so pass the link on yourself.";
  const sent = merchant.link?.emailedAt;
  return (
    sent && (
      <>
        Mailed <Time value={sent} />
        {mailMode() === "inbox" && " to the simulator inbox"}.
      </>
    )
  );
}

export function SendNewLink({ merchant, variant }: Props & { variant?: ButtonVariant }): ReactNode {
  const mail = canMail(merchant);
  return (
    <ActionButton
      action={newLinkAction}
      values={{ id: merchant.id, sendEmail: mail ? "on" : "" }}
      variant={variant}
    >
      {mail ? "Send a new link" : "Make a new link"}
    </ActionButton>
  );
}

export async function LinkCard({ merchant }: Props): Promise<ReactNode> {
  const { link } = merchant;
  const values = { id: merchant.id };
  if (!link) {
    return (
      <Card title="Link to connect">
        <p className="text-muted">There is no open link. A new one lasts 14 days.</p>
        <ActionButton action={newLinkAction} values={values} variant="primary">
          {merchant.status === "disconnected" ? "Reconnect" : "Create link"}
        </ActionButton>
      </Card>
    );
  }
  const qrCode = await renderQrCode(link.url, { type: "svg", margin: 3, errorCorrectionLevel: "L" });
  return (
    <Card title="Link to connect">
      <div className="flex gap-5 max-sm:flex-col">
        <div className="min-w-0 flex-1 space-y-3">
          <p className="text-muted">
            It can be tried many times until it succeeds, and expires <Time value={link.expiresAt} />.{" "}
            {mailNote(merchant)}
          </p>
          <input readOnly aria-label="Invitation link" value={link.url} className="input font-mono text-xs" />
          <div className="flex flex-wrap gap-2">
            <CopyButton text={link.url} label="Copy link" variant="primary" />
            <a href={link.url} target="_blank" className={buttonClass()}>
              <ExternalLink aria-hidden /> Connect now
            </a>
            {canMail(merchant) && (
              <ActionButton action={emailLinkAction} values={values}>
                <Mail aria-hidden /> Send by mail
              </ActionButton>
            )}
            <ActionButton
              action={newLinkAction}
              values={values}
              variant="quiet"
              confirm={{
                title: "Replace this link?",
                text: "The present link stops working, and you get a new one to pass on.",
                button: "Replace link",
              }}
            >
              Replace
            </ActionButton>
            <ActionButton
              action={withdrawLinkAction}
              values={values}
              variant="quiet"
              confirm={{
                title: "Withdraw this link?",
                text: "It stops working at once, even for somebody who is on Cybersource's page now.",
                button: "Withdraw link",
              }}
            >
              Withdraw
            </ActionButton>
          </div>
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

export function StatusLinkCard({ merchant, mayCopy }: Props & { mayCopy: boolean }): ReactNode {
  const { id, manageLink, link } = merchant;
  return (
    <Card title="Links for the merchant">
      <p className="text-muted">
        With a status link the merchant sees the connection and can end it.
        {manageLink && (
          <>
            {" "}
            The present one expires <Time value={manageLink.expiresAt} />.
          </>
        )}{" "}
        Reconnecting leaves this connection working until the new one succeeds.
      </p>
      <div className="flex flex-wrap gap-2">
        {manageLink && <CopyButton text={manageLink.url} label="Copy status link" variant="secondary" />}
        {mayCopy && !manageLink && (
          <ActionButton action={statusLinkAction} values={{ id }}>
            Make a status link
          </ActionButton>
        )}
        {canMail(merchant) && (
          <ActionButton action={statusLinkAction} values={{ id, sendEmail: "on" }}>
            Mail a status link
          </ActionButton>
        )}
        {!link && (
          <ActionButton action={newLinkAction} values={{ id }}>
            Reconnect
          </ActionButton>
        )}
      </div>
    </Card>
  );
}
