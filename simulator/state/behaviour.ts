import * as z from "zod";

export const PARTNER_COMMON_NAME = "Gangway simulator partner";

const YEAR_SECONDS = 365 * 86_400;
const secondsSchema = z
  .int()
  .min(0)
  .max(100 * YEAR_SECONDS);

export const statusSchema = z.int().min(200).max(599);
export const errorCodeSchema = z.string().min(1).max(200);
export const errorShapeSchema = z.enum(["flat", "nested", "string", "html", "reason"]);
export const merchantIdSchema = z.string().trim().min(1).max(100);

export const behaviourSchema = z.strictObject({
  accessTtlSeconds: secondsSchema,
  refreshTtlSeconds: secondsSchema,
  refreshGraceSeconds: secondsSchema,
  refreshSlides: z.boolean(),
  codeTtlSeconds: secondsSchema,
  latencyMs: z.int().min(0).max(600_000),
  rotation: z.enum(["same", "rotate", "single_use"]),
  omitRefreshToken: z.boolean(),
  errorStatus: statusSchema,
  errorShape: errorShapeSchema,
  refusedGrantCode: errorCodeSchema,
  wrongSecretCode: errorCodeSchema,
  inactivePartner: z.enum(["error", "client_status"]),
  deniedConsent: z.enum(["bare", "error"]),
  scopes: z.array(z.string().min(1)),
  bodyScope: z.enum(["all", "first"]),
  scopeSeparator: z.string().min(1),
  enforcedScopes: z.enum(["none", "claims", "body"]),
  expiresIn: z.enum(["number", "string", "missing"]),
  tokenFormat: z.enum(["jwt", "legacy", "opaque"]),
  correlationHeader: z.boolean(),
  partnerActive: z.boolean(),
  certificateAllowed: z.boolean(),
  certificateRefusal: z.enum(["reset", "alert", "gateway"]),
  tlsVersion: z.enum(["1.2", "1.3"]),
  allowedCommonNames: z.array(z.string().min(1).max(40)),
});

export type Behaviour = z.infer<typeof behaviourSchema>;
export type ErrorShape = z.infer<typeof errorShapeSchema>;

export const DEFAULT_BEHAVIOUR: Behaviour = {
  accessTtlSeconds: 899,
  refreshTtlSeconds: YEAR_SECONDS - 1,
  refreshGraceSeconds: YEAR_SECONDS / 2,
  refreshSlides: true,
  codeTtlSeconds: 600,
  latencyMs: 0,
  rotation: "single_use",
  omitRefreshToken: false,
  errorStatus: 500,
  errorShape: "flat",
  refusedGrantCode: "invalid_grant",
  wrongSecretCode: "invalid_client",
  inactivePartner: "error",
  deniedConsent: "bare",
  scopes: ["transactions", "payments_without_standalone_credit", "reporting", "tokenization_services"],
  bodyScope: "all",
  scopeSeparator: " ",
  enforcedScopes: "none",
  expiresIn: "number",
  tokenFormat: "jwt",
  correlationHeader: true,
  partnerActive: true,
  certificateAllowed: true,
  certificateRefusal: "reset",
  tlsVersion: "1.3",
  allowedCommonNames: [PARTNER_COMMON_NAME],
};

export function scopesInBody({ scopes, bodyScope }: Behaviour): string[] {
  return bodyScope === "first" ? scopes.slice(0, 1) : scopes;
}
