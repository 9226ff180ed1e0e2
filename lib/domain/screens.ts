import type { MerchantView } from "./merchant";

/** The Cybersource account that a page is about. */
export interface Account {
  name: string;
  id: string | null;
}

export function accountOf({
  name,
  cybersourceMerchantId,
}: Pick<MerchantView, "name" | "cybersourceMerchantId">): Account {
  return { name, id: cybersourceMerchantId };
}

interface Audience {
  /** The merchant's own language setting, if the merchant is known and has one. */
  locale?: string | null;
  account?: Account;
  /** The partner's own page, for a link that leads back there. */
  backUrl?: string;
  /** Where a post has a link mailed to the stored address. */
  renewUrl?: string;
}

interface FailureScreen extends Audience {
  kind: "failure";
  code: string;
  reference?: string;
  /** The link, to try again with or to forward. */
  retryUrl?: string;
  /** The accounts that this may have been about, each with its link. */
  choices?: { account: Account; url: string }[];
}

/** Everything that a merchant can be shown. */
export type Screen =
  | FailureScreen
  | (Audience &
      (
        | { kind: "invitation"; startUrl: string | null; missingScopes?: string[]; renewal?: boolean }
        | { kind: "finishing"; reference: string; slow: boolean; url: string }
        | { kind: "connected"; scopes: string[]; manageUrl?: string; already?: boolean }
        | { kind: "manage"; merchant: MerchantView; url: string }
        | { kind: "mailed"; outcome: "sent" | "limited" | "undeliverable" }
        /** A connect session has no last page of its own. */
        | { kind: "return"; backUrl: string }
        | { kind: "disconnected" }
        | { kind: "error" }
      ));
