import type { Brand } from "@/lib/domain/brand";
import { needsRenewal } from "@/lib/domain/groups";
import { chooseLocale, type Locale } from "@/lib/domain/locale";
import type { MailContent } from "@/lib/domain/mail";
import type { MerchantView } from "@/lib/domain/merchant";
import { fill, longDate, MESSAGES } from "@/lib/domain/messages/messages";
import { scopeInWords } from "@/lib/domain/scopes";
import type { Link } from "./links";

export const PURPOSE_LABELS = {
  invitation: "Invitation",
  reminder: "Reminder",
  reconnect: "Request to reconnect",
  permissions: "Request for new permissions",
  renewal: "Request to renew the connection",
  retry: "Request to try again",
  requested: "New link, as the merchant asked",
  manage: "Status link",
};

export type Purpose = keyof typeof PURPOSE_LABELS;

export interface Account {
  merchant: MerchantView;
  link: Link;
}

const isRefused = ({ merchant }: Account): boolean => merchant.status === "reauthorization_required";

/** Stopped payments matter most, so they set the subject of a mail about several accounts. */
export function purposeOf(accounts: Account[]): Purpose {
  if (accounts.some(isRefused)) return "reconnect";
  if (accounts.every(({ merchant }) => merchant.missingScopes.length > 0)) return "permissions";
  if (accounts.some(({ merchant }) => needsRenewal(merchant))) return "renewal";
  return accounts.some(({ merchant }) => merchant.step && merchant.emailedAt) ? "reminder" : "invitation";
}

/** One mail for accounts that share an address, in the language of the first that has one. */
export function composeLinkMail(
  accounts: Account[],
  brand: Brand,
  purpose: Purpose,
  { note, locale: fallback }: { note?: string | null; locale?: Locale } = {},
): MailContent {
  const merchants = accounts.map(({ merchant }) => merchant);
  const locale = chooseLocale(merchants.find((merchant) => merchant.locale)?.locale ?? fallback);
  const { mail, invitation, common, scopes } = MESSAGES[locale];
  const only = accounts.length === 1 ? accounts[0] : undefined;
  const missing = [...new Set(merchants.flatMap(({ missingScopes }) => missingScopes))];
  const values = {
    partner: brand.name,
    merchant: only?.merchant.name ?? "",
    count: String(accounts.length),
    date: longDate(accounts.map(({ link }) => link.expiresAt).sort()[0] ?? "", locale),
    permissions: missing.map((scope) => scopeInWords(scope, scopes)).join("; "),
  };
  const reasons = [
    purpose === "retry" && mail.retryIntro,
    accounts.some(isRefused) && mail.reconnectIntro,
    missing.length > 0 && !accounts.every(isRefused) && mail.permissionsIntro,
    purpose === "renewal" && mail.renewalIntro,
  ].filter((reason) => reason !== false);
  const request = [
    ...reasons,
    only ? (reasons.length > 0 ? [] : invitation.intro) : mail.manyIntro,
    invitation.who,
  ].flat();
  const label = purpose === "manage" ? mail.manageButton : mail.button;
  const say = (text: string): string => fill(text, values);
  return {
    to: merchants[0]?.email ? [merchants[0].email] : [],
    locale,
    subject: say(mail[`${purpose}Subject`]),
    paragraphs: [
      only ? mail.greeting : mail.manyGreeting,
      ...(purpose === "manage" ? [mail.manageIntro] : request),
    ].map(say),
    note: note || undefined,
    accounts: accounts.map(({ merchant: { name, cybersourceMerchantId: id }, link: { url } }) => ({
      name,
      id: id ? `${common.merchantId}: ${id}` : undefined,
      link: only ? undefined : { label: mail.manyButton, url },
    })),
    button: only && { label, url: only.link.url },
    footnote: say(only ? mail.expires : mail.manyExpire),
  };
}
