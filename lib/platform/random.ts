import { randomBytes } from "node:crypto";

let pool = Buffer.alloc(0);

/**
 * Secure random bytes for IDs and nonces, each handed out once. They are fetched 4 KB at a time, because a call to
 * the system's generator costs more than encrypting a token.
 */
export function pooledRandom(length: number): Buffer {
  if (pool.length < length) pool = randomBytes(Math.max(4096, length));
  const bytes = pool.subarray(0, length);
  pool = pool.subarray(length);
  return bytes;
}
