import { parseInput } from "@/lib/domain/input";
import { CLI } from "@/lib/domain/permissions";
import { apiKeyInput, createApiKey, listApiKeys, revokeApiKey } from "@/lib/staff/api-keys";
import { openInstallation } from "../open-installation";

export async function createKey(options: { name: string; scopes: string }): Promise<void> {
  const scopes = options.scopes
    .toLowerCase()
    .split(/[\s,]+/)
    .filter(Boolean);
  const input = parseInput(apiKeyInput, { name: options.name, scopes });
  await openInstallation();
  console.log(await createApiKey(CLI, input));
}

export async function listKeys(): Promise<void> {
  await openInstallation();
  for (const key of await listApiKeys(CLI)) {
    const used = key.lastUsedAt ? `last used ${key.lastUsedAt.toISOString()}` : "never used";
    console.log([key.id, key.name, `…${key.hint}`, key.scopes.join(","), used].join("\t"));
  }
}

export async function revokeKey(id: string): Promise<void> {
  await openInstallation();
  await revokeApiKey(CLI, id.trim());
  console.log("Revoked.");
}
