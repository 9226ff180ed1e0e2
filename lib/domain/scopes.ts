/** Cybersource publishes only the scope names. The descriptions are our interpretation of them. */
export const SCOPE_WORDS = {
  alternate_payments: "Take payments by wallets and other non-card methods",
  bank_transfers: "Take payments by bank transfer",
  boarding: "Set up and change merchant accounts",
  commerce_services: "Use commerce services such as tax calculation",
  fraud_management: "Screen orders for fraud",
  invoicing: "Create and send invoices",
  keys: "Manage your security keys",
  manage_secure_acceptance: "Manage your hosted checkout",
  payments_with_standalone_credit: "Take payments, and issue credits without an earlier payment",
  payments_without_standalone_credit: "Take payments and refund them",
  payouts: "Send payouts",
  reporting: "Read your reports",
  tokenization_services: "Save customers' payment details securely",
  transactions: "Look up your transactions",
  users: "Manage your users",
};

export type KnownScope = keyof typeof SCOPE_WORDS;

export const KNOWN_SCOPES = Object.keys(SCOPE_WORDS) as KnownScope[];

export function scopeInWords(scope: string, words: Record<KnownScope, string> = SCOPE_WORDS): string {
  return Object.hasOwn(words, scope) ? words[scope as KnownScope] : scope.replaceAll("_", " ");
}

export interface GrantedScopes {
  replyScopes: string[];
  claimScopes: string[];
}

/**
 * It is not known whether the token response or the token's claims take precedence, so a scope in either
 * counts.
 */
export function grantedScopes({ replyScopes, claimScopes }: GrantedScopes): string[] {
  return [...new Set([...replyScopes, ...claimScopes])].sort();
}

export function missingScopes(registered: string[], granted: string[]): string[] {
  return registered.filter((scope) => !granted.includes(scope));
}
