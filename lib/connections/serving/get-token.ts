import * as z from "zod";
import { readClaims } from "@/lib/cybersource/read-claims";
import { conditionInfo } from "@/lib/domain/conditions";
import { AppError } from "@/lib/domain/errors";
import { mayServe } from "@/lib/domain/lifecycle/standing";
import { authorize, type KeyActor } from "@/lib/domain/permissions";
import { grantedScopes } from "@/lib/domain/scopes";
import { isWorking } from "@/lib/domain/status";
import { clock, SECOND } from "@/lib/domain/time";
import { isStandby, standbyRefusal } from "@/lib/platform/standby";
import { waitAtMost } from "@/lib/platform/wait-at-most";
import { noteTokenRead } from "@/lib/staff/keys/record-token-reads";
import { open } from "@/lib/vault/seal";
import { patienceMs } from "../grants/claim";
import { viewMerchant } from "../merchant-record";
import { renewForRead } from "../refresh/refresh-on-demand";
import { loadTokenRow, type Grant, type TokenRow } from "./token-row";
import { noteTokenUse } from "./token-use";

const TTL = "Use a whole number of seconds from 0 to 900; a token lasts 15 minutes.";

export const tokenRequest = z.strictObject({
  minTtlSeconds: z
    .int(TTL)
    .min(0, TTL)
    .max(900, TTL)
    .nullish()
    .describe("Gangway refreshes the token first if it expires sooner than this."),
  rejectedToken: z.string().max(16_384).nullish().describe("A token that Cybersource answered with 401."),
});

export const tokenView = z.object({
  accessToken: z.string(),
  expiresAt: z.iso.datetime(),
  scopes: z.array(z.string()),
  cybersourceMerchantId: z.string().nullable(),
});

type TokenRequest = z.output<typeof tokenRequest>;
type TokenView = z.output<typeof tokenView>;

function present(row: TokenRow & Grant): TokenView {
  return {
    accessToken: open("connections.access_token", row.id, row.sealedAccessToken),
    expiresAt: new Date(row.expiresAt).toISOString(),
    scopes: grantedScopes(row),
    cybersourceMerchantId: row.cybersourceMerchantId,
  };
}

/** The error for a token that cannot be served: 409 if somebody must act, or 503 if a retry may succeed. */
export function refusal(row: TokenRow): AppError {
  if (row.status === "disconnected")
    return new AppError(409, "disconnected", "This merchant was disconnected.");
  const info = row.conditionCode ? conditionInfo(row.conditionCode) : null;
  if (row.version !== null && isWorking(row)) {
    const retryAfterSeconds = Math.max(1, Math.ceil(((row.retryAt ?? 0) - clock()) / SECOND));
    const message = `${info?.meaning ?? "The token is being refreshed."} Try again in ${retryAfterSeconds} s.`;
    return new AppError(503, row.conditionCode ?? "refresh_in_progress", message, { retryAfterSeconds });
  }
  const message = info ? `${info.meaning} ${info.nextStep}` : "This merchant has not connected yet.";
  return new AppError(409, row.conditionCode ?? "not_connected", message);
}

/** A token lasts 899 s. Asking for nearly all of that must not turn every read into a refresh. */
function isTooShort({ expiresAt, refreshedAt }: Grant, minTtlSeconds: number): boolean {
  const now = clock();
  const justRenewed = refreshedAt !== null && now - refreshedAt < 5 * SECOND;
  const unreachable = justRenewed && minTtlSeconds >= 890;
  return expiresAt - now < minTtlSeconds * SECOND && !unreachable;
}

/** After a merchant ID conflict, an admin may have corrected the ID, so the old token must still name that account. */
function isServable(row: TokenRow & Grant): boolean {
  if (!mayServe(row.status, row.conditionCode)) return false;
  if (row.conditionCode !== "merchant_id_mismatch") return true;
  const named = readClaims(present(row).accessToken).merchantId;
  return named?.toLowerCase() === row.cybersourceMerchantId?.toLowerCase();
}

export async function getToken(actor: KeyActor, handle: string, request: TokenRequest): Promise<TokenView> {
  authorize(actor, "tokens.read");
  const row = await loadTokenRow(handle);
  if (row.version !== null && !isStandby()) noteTokenUse(row.id, row.usedAt);
  const token = await validToken(row, request);
  noteTokenRead(actor, row.id);
  return token;
}

/** The stored token, refreshed first if need be. */
export async function validToken(row: TokenRow, request: TokenRequest = {}): Promise<TokenView> {
  if (isStandby()) throw standbyRefusal();
  if (row.version === null) throw refusal(row);
  const current = present(row);
  const rejected = request.rejectedToken?.trim() === current.accessToken;
  const acceptable = isServable(row) && !rejected && !isTooShort(row, request.minTtlSeconds ?? 0);
  return acceptable && clock() < row.renewAt ? current : renewedToken(row, acceptable, rejected);
}

async function renewedToken(
  row: TokenRow & Grant,
  acceptable: boolean,
  rejected: boolean,
): Promise<TokenView> {
  const merchantId = row.id;
  let latest: TokenRow = row;
  if ((row.retryAt ?? 0) <= clock()) {
    // If the stored token is still usable, a slow Cybersource may delay a payment by one second at most.
    const inHand = acceptable && row.expiresAt - clock() > 3 * SECOND;
    // If the refresh throws, as it does on a read-only database, the stored token is served while it is valid.
    const renewal = renewForRead(merchantId, row.version, rejected);
    await waitAtMost(renewal, inHand ? SECOND : patienceMs()).catch((error: unknown) => {
      if (rejected || row.expiresAt <= clock()) throw error;
    });
    latest = await loadTokenRow(merchantId);
  }
  if (latest.version === null || !isServable(latest)) throw refusal(latest);
  const stillRejected = rejected && latest.expiresAt === row.expiresAt;
  if (latest.expiresAt > clock() && !stillRejected) return present(latest);
  // A refresh that an incident holds back leaves no mark on the merchant.
  const held =
    !latest.conditionCode && (await viewMerchant(merchantId)).partnerCondition?.code === "replies_missing";
  throw refusal(held ? { ...latest, conditionCode: "replies_missing" } : latest);
}
