import { config } from "@/lib/platform/config";
import { decrypt, encrypt, VaultError } from "./cipher";

/** Every encrypted column, as `table.column`, with the column that names its row. Rotation walks this list. */
export const SEALED_FIELDS = {
  "connections.access_token": "merchant_id",
  "connections.refresh_token": "merchant_id",
  "pending_adoptions.refresh_token": "merchant_id",
  "import_rows.refresh_token": "id",
  "invitations.token": "id",
  "attempts.code": "id",
  "webhook_endpoints.secret": "id",
  "mails.content": "id",
  "users.totp_secret": "id",
  "sessions.totp_draft": "id",
  "installation.key_check": "id",
} as const;

export type SealedField = keyof typeof SEALED_FIELDS;

export function seal(field: SealedField, id: string, text: string): string {
  const [key] = config().encryptionKeys;
  if (!key) throw new VaultError("ENCRYPTION_KEYS names no key.");
  return encrypt(key, { field, id }, text);
}

export function open(field: SealedField, id: string, sealed: string): string {
  return decrypt(config().encryptionKeys, { field, id }, sealed);
}
