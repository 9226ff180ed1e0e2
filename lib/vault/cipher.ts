import { createCipheriv, createDecipheriv, randomBytes } from "node:crypto";
import type { EncryptionKey } from "@/lib/platform/config";

const NONCE_BYTES = 12;
const TAG_BYTES = 16;

/** Where a value is kept. It is authenticated, so a ciphertext moved to another row or field does not open. */
export interface Place {
  field: string;
  id: string;
}

/** Never carries the value, only what is wrong with the key or the ciphertext. */
export class VaultError extends Error {
  override readonly name = "VaultError";
}

function associatedData(keyId: string, { field, id }: Place): Buffer {
  return Buffer.from(JSON.stringify(["v1", keyId, field, id]));
}

/** AES-256-GCM, written as `v1.<key id>.<base64url of nonce, ciphertext and tag>`. */
export function encrypt(key: EncryptionKey, place: Place, text: string): string {
  const nonce = randomBytes(NONCE_BYTES);
  const cipher = createCipheriv("aes-256-gcm", key.bytes, nonce).setAAD(associatedData(key.id, place));
  const body = Buffer.concat([nonce, cipher.update(text, "utf8"), cipher.final(), cipher.getAuthTag()]);
  return `v1.${key.id}.${body.toString("base64url")}`;
}

export function decrypt(keys: EncryptionKey[], place: Place, sealed: string): string {
  const [version, keyId, encoded, ...rest] = sealed.split(".");
  if (version !== "v1" || !keyId || !encoded || rest.length > 0) {
    throw new VaultError(`A value of ${place.field} is not in a known format.`);
  }
  const key = keys.find(({ id }) => id === keyId);
  if (!key) throw new VaultError(`The data needs the key "${keyId}", which is not in ENCRYPTION_KEYS.`);
  const body = Buffer.from(encoded, "base64url");
  try {
    const nonce = body.subarray(0, NONCE_BYTES);
    const decipher = createDecipheriv("aes-256-gcm", key.bytes, nonce, { authTagLength: TAG_BYTES });
    decipher.setAAD(associatedData(keyId, place)).setAuthTag(body.subarray(-TAG_BYTES));
    return Buffer.concat([
      decipher.update(body.subarray(NONCE_BYTES, -TAG_BYTES)),
      decipher.final(),
    ]).toString();
  } catch {
    throw new VaultError(
      `The key "${keyId}" in ENCRYPTION_KEYS does not open ${place.field}: wrong key or damaged value.`,
    );
  }
}
