import { randomBytes } from "node:crypto";
import type { GrantType } from "../state/faults";
import type { Simulation } from "../state/simulation";
import { hashSecret, type Credential, type Entry, type Grant, type Store } from "../state/store";
import { mintToken } from "./mint-token";

export interface TokenPair {
  accessToken: string;
  refreshToken: string;
}

export function issueCode({ store }: Simulation, merchantId: string): string {
  const code = randomBytes(24).toString("base64url");
  const expiresAt = Date.now() + store.behaviour.codeTtlSeconds * 1000;
  store.commit([entryFor(code, { ...openGrant(store, merchantId), kind: "code", expiresAt })]);
  return code;
}

export function issueGrant(simulation: Simulation, merchantId: string): TokenPair {
  return issuePair(simulation, openGrant(simulation.store, merchantId), "authorization_code", []);
}

export function isRedeemable(store: Store, credential: Credential): boolean {
  const graceMs = credential.kind === "refresh" ? store.behaviour.refreshGraceSeconds * 1000 : 0;
  return !credential.spentAt && !store.isRevoked(credential) && Date.now() < credential.expiresAt + graceMs;
}

/** Synchronous from check to commit, so that two requests can never both spend one credential. */
export function redeem(simulation: Simulation, secret: string, credential: Credential): TokenPair {
  const { rotation, omitRefreshToken } = simulation.store.behaviour;
  const spent = entryFor(secret, { spentAt: Date.now(), ...credential });
  if (credential.kind === "code") return issuePair(simulation, credential, "authorization_code", [spent]);
  if (rotation === "same" || omitRefreshToken) return renewAccess(simulation, secret, credential);
  return issuePair(simulation, credential, "refresh_token", rotation === "single_use" ? [spent] : []);
}

function openGrant(store: Store, merchantId: string): Grant {
  const merchant = store.merchant(merchantId);
  store.commit([{ merchant: { ...merchant, revoked: false } }]);
  return { merchantId, generation: merchant.generation, grantedAt: Date.now() };
}

function issuePair(simulation: Simulation, grant: Grant, grantType: GrantType, spent: Entry[]): TokenPair {
  const access = createToken(simulation, "access", grant, grantType);
  const refresh = createToken(simulation, "refresh", grant, grantType);
  simulation.store.commit([...spent, access.entry, refresh.entry]);
  return { accessToken: access.token, refreshToken: refresh.token };
}

function renewAccess(simulation: Simulation, refreshToken: string, credential: Credential): TokenPair {
  const access = createToken(simulation, "access", credential, "refresh_token");
  const expiresAt = Date.now() + simulation.store.behaviour.refreshTtlSeconds * 1000;
  simulation.store.commit([access.entry, entryFor(refreshToken, { ...credential, expiresAt })]);
  return { accessToken: access.token, refreshToken };
}

function createToken(
  simulation: Simulation,
  kind: "access" | "refresh",
  grant: Grant,
  grantType: GrantType,
): { token: string; entry: Entry } {
  const { accessTtlSeconds, refreshTtlSeconds } = simulation.store.behaviour;
  const issuedAt = Date.now();
  const expiresAt = issuedAt + (kind === "access" ? accessTtlSeconds : refreshTtlSeconds) * 1000;
  const token = mintToken(simulation, { kind, grant, grantType, issuedAt, expiresAt });
  return { token, entry: entryFor(token, Object.assign({}, grant, { kind, expiresAt })) };
}

function entryFor(secret: string, credential: Credential): Entry {
  return { hash: hashSecret(secret), credential };
}
