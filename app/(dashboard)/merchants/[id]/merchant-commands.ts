import type { Command } from "@/components/ui/menu";
import { can, type Actor } from "@/lib/domain/permissions";
import type { MerchantDetail } from "@/lib/merchants/get-merchant";
import {
  checkNowAction,
  deleteMerchantAction,
  disconnectAction,
  emailLinkAction,
  markToldAction,
  newLinkAction,
  statusLinkAction,
  testCallAction,
  withdrawLinkAction,
} from "../actions";

type Offer = Command | false | null;

/**
 * The commands on both the case page and the merchant page. `message` is set only when there is a problem.
 */
export function supportCommands(merchant: MerchantDetail, message?: string): Record<string, Offer> {
  const { id, link, connectedAt } = merchant;
  const [values, mail] = [{ id }, merchant.canMail];
  const replacing = {
    title: "Replace the open link?",
    text: "The current link stops working, and a new one takes its place.",
    button: "Replace link",
  };
  return {
    check: connectedAt !== null && { label: "Check now", action: checkNowAction, values },
    test: connectedAt !== null && { label: "Test call", action: testCallAction, values },
    copyLink: link && { label: "Copy link", copy: link.url },
    mailLink: mail &&
      link && {
        label: link.emailedAt ? "Mail the link again" : "Mail the link",
        action: emailLinkAction,
        values,
      },
    newLink: {
      label: mail ? "Send a new link" : "Make a new link",
      action: newLinkAction,
      values: { id, sendEmail: mail ? "on" : "", seenLink: merchant.linkExpiresAt ?? "" },
      confirm: link ? replacing : undefined,
    },
    message: message !== undefined && { label: "Copy message for the merchant", copy: message },
    told: message !== undefined && { label: "Mark the merchant as told", action: markToldAction, values },
  };
}

const PAYMENTS_STOP =
  "Your backend gets no more tokens for this merchant, so their payments stop. This erases only Gangway's copy of the tokens. To revoke the grant itself, the merchant must use Cybersource's Business Center.";

/** The commands that appear only on the merchant page. */
export function recordCommands(staff: Actor, merchant: MerchantDetail): Record<string, Offer> {
  const { id, name, link, manageLink } = merchant;
  const [values, connected] = [{ id }, merchant.connectedAt !== null];
  const mayDisconnect = connected && can(staff, "merchants.disconnect");
  return {
    withdraw: link && {
      label: "Withdraw the link",
      action: withdrawLinkAction,
      values: { id, seenLink: merchant.linkExpiresAt ?? "" },
      confirm: {
        title: "Withdraw this link?",
        text: "The link stops working immediately, even for a merchant who is already on Cybersource's consent page.",
        button: "Withdraw link",
      },
    },
    statusLink:
      mayDisconnect &&
      (manageLink
        ? { label: "Copy status link", copy: manageLink.url }
        : { label: "Make a status link", action: statusLinkAction, values }),
    mailStatusLink: connected &&
      merchant.canMail && {
        label: "Mail a status link",
        action: statusLinkAction,
        values: { id, sendEmail: "on" },
      },
    edit: can(staff, "merchants.write") && { label: "Edit", href: `/merchants/${id}/edit` },
    disconnect: mayDisconnect && {
      label: "Disconnect",
      action: disconnectAction,
      values,
      danger: true,
      confirm: { title: `Disconnect ${name}?`, text: PAYMENTS_STOP, button: "Disconnect" },
    },
    delete: can(staff, "merchants.delete") && {
      label: "Delete",
      action: deleteMerchantAction,
      values,
      danger: true,
      confirm: {
        title: `Delete ${name}?`,
        text: `This permanently deletes the merchant, its links and its cases. The audit trail is kept. ${connected ? PAYMENTS_STOP : ""}`,
        button: "Delete merchant",
      },
    },
  };
}
