import type { Command } from "@/components/ui/menu";
import { nextStep, type NextStep } from "@/lib/domain/next-step";
import { can, type Actor } from "@/lib/domain/permissions";
import { mailMode } from "@/lib/events/queue-mail";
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

export interface Trouble {
  code: string;
  scope: "merchant" | "partner";
  since: string;
}

const canMail = ({ email }: MerchantDetail): boolean => email !== null && mailMode() !== "off";

/** When the merchant was last mailed a link or told by staff. Null if not since the problem began. */
export function toldAt({ link, markedToldAt }: MerchantDetail, trouble?: Trouble | null): Date | null {
  const latest = Math.max(Number(link?.emailedAt ?? 0), Number(markedToldAt));
  return latest > 0 && (!trouble || latest >= Date.parse(trouble.since)) ? new Date(latest) : null;
}

/** What is left to do once the merchant has been mailed the link that a problem calls for. */
export function afterMailing(merchant: MerchantDetail, trouble: Trouble): string | undefined {
  const { link, linkMail } = merchant;
  if (!link || !["copyLink", "mailLink"].includes(nextStepFor(merchant, trouble))) return undefined;
  if (linkMail?.reason)
    return `The link has not reached the merchant. ${linkMail.reason} Check the address, then mail the link again.`;
  if (linkMail?.state === "queued") return "The link is on its way. Wait for the merchant to open it.";
  if (!link.emailedAt || link.emailedAt < new Date(trouble.since)) return undefined;
  return link.openedAt && link.openedAt > link.emailedAt
    ? "The merchant opened the link, but has not connected. Ask whether they need help, or an Account Owner to sign in."
    : "The link was mailed. Wait for the merchant to use it, or phone them if it is urgent. This closes by itself once they connect.";
}

export function nextStepFor(merchant: MerchantDetail, trouble?: Trouble | null): NextStep {
  return nextStep({
    code: trouble?.code,
    scope: trouble?.scope,
    hasTokens: merchant.connectedAt !== null,
    hasLink: merchant.link !== null,
    canMail: canMail(merchant),
    told:
      toldAt(merchant, trouble) !== null ||
      (merchant.linkMail?.state === "queued" && !merchant.linkMail.reason),
  });
}

/**
 * The commands on both the case page and the merchant page. `message` is set only when there is a problem.
 */
export function supportCommands(merchant: MerchantDetail, message?: string): Record<string, Offer> {
  const { id, link, connectedAt } = merchant;
  const [values, mail] = [{ id }, canMail(merchant)];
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
      values: { id, sendEmail: mail ? "on" : "" },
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
      values,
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
      canMail(merchant) && {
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
