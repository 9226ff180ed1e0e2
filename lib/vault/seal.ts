import { config } from "@/lib/platform/config";
import { decrypt, encrypt, VaultError, type Place } from "./cipher";

/** Every encrypted column, as `table.column`, with the column that names its row. Rotation walks this list. */
export const SEALED_FIELDS = {
  "connections.access_token": "merchant_id",
  "connections.refresh_token": "merchant_id",
  // In this order, because values are copied from the first to the second.
  "import_rows.refresh_token": "id",
  "pending_adoptions.refresh_token": "import_row_id",
  "import_chunks.content": "id",
  "invitations.token": "id",
  "attempts.code": "id",
  "webhook_endpoints.secret": "id",
  "webhook_endpoints.previous_secret": "id",
  "idempotent_calls.reply": "key",
  "mails.content": "id",
  "users.totp_secret": "id",
  "sessions.totp_draft": "id",
  "installation.key_check": "id",
} as const;

/** The last two are files: the journal's, and those that the previous release kept during a database outage. */
export type SealedField = keyof typeof SEALED_FIELDS | "journal" | "unsaved_reply";

/** An imported token moves on from its row as it is, so that importing need not open it. */
function placeOf(field: SealedField, id: string): Place {
  return { field: field === "pending_adoptions.refresh_token" ? "import_rows.refresh_token" : field, id };
}

export function seal(field: SealedField, id: string, text: string): string {
  const [key] = config().encryptionKeys;
  if (!key) throw new VaultError("ENCRYPTION_KEYS names no key.");
  return encrypt(key, placeOf(field, id), text);
}

export function open(field: SealedField, id: string, sealed: string, keys = config().encryptionKeys): string {
  return decrypt(keys, placeOf(field, id), sealed);
}
