import type { Behaviour } from "../state/behaviour";
import type { Fault } from "../state/faults";

type Setting = Exclude<keyof Behaviour, "partnerActive" | "certificateAllowed">;

export const BEHAVIOUR_LABELS: Record<Setting, string> = {
  accessTtlSeconds: "Access token lifetime (s)",
  refreshTtlSeconds: "Refresh token lifetime (s)",
  refreshGraceSeconds: "Refresh grace period (s)",
  refreshSlides: "A refresh renews the refresh token's life",
  codeTtlSeconds: "Code lifetime (s)",
  latencyMs: "Reply delay (ms)",
  rotation: "Refresh token rotation",
  omitRefreshToken: "Omit refresh token on refresh",
  errorStatus: "Status of errors",
  errorShape: "Body of errors",
  refusedGrantCode: "Code for a refused grant",
  wrongSecretCode: "Code for a wrong client secret",
  inactivePartner: "Inactive partner reported as",
  deniedConsent: "Redirect after a denial",
  scopes: "Scopes (comma-separated)",
  bodyScope: "Scopes in the reply body",
  scopeSeparator: "Scope separator",
  enforcedScopes: "Scopes the API enforces",
  expiresIn: "Lifetimes sent as",
  tokenFormat: "Token format",
  correlationHeader: "Send a correlation ID",
  certificateRefusal: "A certificate is refused by",
  tlsVersion: "TLS version",
  allowedCommonNames: "Allow-listed common names",
};

export const FAULT_LABELS: Record<keyof Fault, string> = {
  kind: "Kind",
  merchantId: "Only this merchant",
  clientId: "Only this client ID",
  grantType: "Only this grant type",
  times: "Times (blank: until cleared)",
  rate: "Share of calls, 0 to 1 (blank: all)",
  code: "Error code",
  status: "HTTP status",
  shape: "Body shape",
  retryAfterSeconds: "Retry-After (s)",
  delayMs: "Delay of a late reply (ms)",
};
