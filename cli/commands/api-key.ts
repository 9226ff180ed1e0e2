import { parseInput } from "@/lib/domain/input";
import { CLI } from "@/lib/domain/permissions";
import { apiKeyInput, createApiKey, listApiKeys, revokeApiKey } from "@/lib/staff/api-keys";
import { openInstallation } from "../open-installation";

export async function createKey(options: {
  name: string;
  scopes: string;
  expires?: string;
  allowFrom?: string;
}): Promise<void> {
  const scopes = options.scopes
    .toLowerCase()
    .split(/[\s,]+/)
    .filter(Boolean);
  const input = parseInput(apiKeyInput, {
    name: options.name,
    scopes,
    expires: options.expires,
    allowedRanges: options.allowFrom,
  });
  await openInstallation();
  console.log(await createApiKey(CLI, input));
}

async function keyLines(): Promise<string[]> {
  return (await listApiKeys(CLI)).map((key) => {
    const used = key.lastUsedAt ? `last used ${key.lastUsedAt.toISOString()}` : "never used";
    const limits = [
      key.expiresAt && `expires ${key.expiresAt.toISOString()}`,
      key.allowedRanges.join(","),
    ].filter(Boolean);
    return [key.id, key.name, `…${key.hint}`, key.scopes.join(","), used, ...limits].join("\t");
  });
}

export async function listKeys(): Promise<void> {
  await openInstallation();
  for (const line of await keyLines()) console.log(line);
}

export async function warnOfRestoredKeys(): Promise<void> {
  const lines = await keyLines();
  if (lines.length === 0) return;
  console.log(
    "\nThese API keys work. A key that was revoked after the backup was made works again, so check each one:",
  );
  console.log(`${lines.join("\n")}\nRevoke one with "gangway api-key revoke ID".`);
}

export async function revokeKey(id: string): Promise<void> {
  await openInstallation();
  await revokeApiKey(CLI, id.trim());
  console.log("Revoked.");
}
