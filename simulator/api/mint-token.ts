import { createHash, hash, randomBytes, randomUUID } from "node:crypto";
import type { GrantType } from "../state/faults";
import type { Simulation } from "../state/simulation";
import type { Grant } from "../state/store";

export interface TokenOrder {
  kind: "access" | "refresh";
  grant: Grant;
  grantType: GrantType;
  issuedAt: number;
  expiresAt: number;
}

const noise = { bytes: Buffer.alloc(0), used: 0 };

/** Cybersource publishes no key, so nobody can tell a signature from as many random bytes. They are drawn in bulk. */
function signature(): string {
  if (noise.used === noise.bytes.length) Object.assign(noise, { bytes: randomBytes(256 * 64), used: 0 });
  return noise.bytes.toString("base64url", noise.used, (noise.used += 256));
}

export function clientIdOf({ identity }: Simulation, grant: Grant): string {
  return grant.clientId ?? identity.clientId;
}

export function mintToken(simulation: Simulation, order: TokenOrder): string {
  if (simulation.store.behaviour.tokenFormat === "opaque") return randomBytes(48).toString("base64url");
  const kid = hash("sha256", simulation.identity.clientId);
  const content = `${encode({ kid, alg: "RS256" })}.${encode(claimsFor(simulation, order))}`;
  return `${content}.${signature()}`;
}

function claimsFor(simulation: Simulation, order: TokenOrder): object {
  const { store } = simulation;
  const { merchantId, grantedAt } = order.grant;
  const claims = {
    jti: randomUUID(),
    scopes: store.behaviour.scopes,
    // Cybersource puts absolute milliseconds in both `iat` and `expires_in`, and sends no `exp`.
    iat: order.issuedAt,
    expires_in: order.expiresAt,
    client_id: clientIdOf(simulation, order.grant),
    ...(order.kind === "refresh" && { token_type: "refresh_token" }),
  };
  if (store.behaviour.tokenFormat === "legacy") return { merchant_id: toDigits(merchantId), ...claims };
  return {
    associated_id: "simulatorpartner",
    merchant_id: merchantId,
    grant_type: order.grantType,
    grant_time: new Date(grantedAt).toISOString().replace(/\D/g, "").slice(0, 12),
    ...claims,
  };
}

function toDigits(merchantId: string): string {
  if (/^\d+$/.test(merchantId)) return merchantId;
  return String(createHash("sha256").update(merchantId.toLowerCase()).digest().readUIntBE(0, 6));
}

function encode(part: object): string {
  return Buffer.from(JSON.stringify(part)).toString("base64url");
}
