import { randomBytes } from "node:crypto";
import type { GrantType } from "../state/faults";
import type { Simulation } from "../state/simulation";
import { hashSecret, type Credential, type Entry, type Grant, type Store } from "../state/store";
import { mintToken, type TokenOrder } from "./mint-token";

export interface TokenPair {
  accessToken: string;
  refreshToken: string;
  /** How long the refresh token has left, in seconds. */
  refreshSeconds: number;
}

export function issueCode({ store }: Simulation, merchantId: string, clientId?: string): string {
  const code = randomBytes(24).toString("base64url");
  const expiresAt = Date.now() + store.behaviour.codeTtlSeconds * 1000;
  store.commit([entryFor(code, { ...openGrant(store, merchantId, clientId), kind: "code", expiresAt })]);
  return code;
}

export function issueGrant(simulation: Simulation, merchantId: string, clientId?: string): TokenPair {
  const { store } = simulation;
  const grant = openGrant(store, merchantId, clientId);
  return issuePair(simulation, grant, "authorization_code", [], store.behaviour.refreshTtlSeconds);
}

export function isRedeemable(store: Store, credential: Credential): boolean {
  const graceMs = credential.kind === "refresh" ? store.behaviour.refreshGraceSeconds * 1000 : 0;
  return !credential.spentAt && !store.isRevoked(credential) && Date.now() < credential.expiresAt + graceMs;
}

/** Synchronous from check to commit, so that two requests can never both spend one credential. */
export function redeem(simulation: Simulation, secret: string, credential: Credential): TokenPair {
  const { rotation, omitRefreshToken, refreshSlides, refreshTtlSeconds } = simulation.store.behaviour;
  const spent = [entryFor(secret, { spentAt: Date.now(), ...credential })];
  if (credential.kind === "code")
    return issuePair(simulation, credential, "authorization_code", spent, refreshTtlSeconds);
  const secondsLeft = Math.max(0, Math.round((credential.expiresAt - Date.now()) / 1000));
  const refreshSeconds = refreshSlides ? refreshTtlSeconds : secondsLeft;
  if (rotation === "same" || omitRefreshToken)
    return renewAccess(simulation, secret, credential, refreshSeconds);
  return issuePair(
    simulation,
    credential,
    "refresh_token",
    rotation === "single_use" ? spent : [],
    refreshSeconds,
  );
}

function openGrant(store: Store, merchantId: string, clientId?: string): Grant {
  const merchant = store.merchant(merchantId);
  store.commit([{ merchant: { ...merchant, revoked: false } }]);
  return { merchantId, clientId, generation: merchant.generation, grantedAt: Date.now() };
}

function issuePair(
  simulation: Simulation,
  grant: Grant,
  grantType: GrantType,
  spent: Entry[],
  refreshSeconds: number,
): TokenPair {
  const { accessTtlSeconds } = simulation.store.behaviour;
  const access = createToken(simulation, { kind: "access", grant, grantType }, accessTtlSeconds);
  const refresh = createToken(simulation, { kind: "refresh", grant, grantType }, refreshSeconds);
  simulation.store.commit([...spent, access.entry, refresh.entry]);
  return { accessToken: access.token, refreshToken: refresh.token, refreshSeconds };
}

function renewAccess(
  simulation: Simulation,
  refreshToken: string,
  grant: Credential,
  refreshSeconds: number,
): TokenPair {
  const { accessTtlSeconds } = simulation.store.behaviour;
  const access = createToken(
    simulation,
    { kind: "access", grant, grantType: "refresh_token" },
    accessTtlSeconds,
  );
  const expiresAt = Date.now() + refreshSeconds * 1000;
  simulation.store.commit([access.entry, entryFor(refreshToken, { ...grant, expiresAt })]);
  return { accessToken: access.token, refreshToken, refreshSeconds };
}

function createToken(
  simulation: Simulation,
  { kind, grant, grantType }: Pick<TokenOrder, "kind" | "grant" | "grantType">,
  seconds: number,
): { token: string; entry: Entry } {
  const issuedAt = Date.now();
  const expiresAt = issuedAt + seconds * 1000;
  const token = mintToken(simulation, { kind, grant, grantType, issuedAt, expiresAt });
  return { token, entry: entryFor(token, Object.assign({}, grant, { kind, expiresAt })) };
}

function entryFor(secret: string, credential: Credential): Entry {
  return { hash: hashSecret(secret), credential };
}
