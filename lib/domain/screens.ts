import type { MerchantView } from "./merchant";

interface Audience {
  /** The merchant's own language setting, if the merchant is known and has one. */
  locale?: string | null;
}

export interface FailureScreen extends Audience {
  kind: "failure";
  code: string;
  reference?: string;
  retryUrl?: string;
}

/** Everything that a merchant can be shown. */
export type Screen =
  | FailureScreen
  | (Audience &
      (
        | { kind: "invitation"; merchantName: string; startUrl: string | null }
        | { kind: "finishing"; reference: string; slow: boolean; url: string }
        | { kind: "connected"; merchantName: string; scopes: string[]; manageUrl?: string }
        | { kind: "manage"; merchant: MerchantView; disconnectUrl: string }
        | { kind: "disconnected" }
        | { kind: "error" }
      ));
