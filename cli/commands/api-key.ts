import { pipeline } from "node:stream/promises";
import { parseInput } from "@/lib/domain/input";
import { CLI } from "@/lib/domain/permissions";
import { apiKeyInput, createApiKey, listApiKeys, revokeApiKey } from "@/lib/staff/keys/api-keys";
import { exportReadsOfKey, readsQuery } from "@/lib/staff/keys/list-token-reads";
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

async function keyLines(revoked?: boolean): Promise<string[]> {
  return (await listApiKeys(CLI, revoked)).map((key) => {
    const used = key.lastUsedAt ? `last used ${key.lastUsedAt.toISOString()}` : "never used";
    const limits = [
      key.expiresAt && `expires ${key.expiresAt.toISOString()}`,
      key.allowedRanges.join(","),
    ].filter(Boolean);
    return [key.id, key.name, `…${key.hint}`, key.scopes.join(","), used, ...limits].join("\t");
  });
}

export async function listKeys({ revoked }: { revoked?: boolean }): Promise<void> {
  await openInstallation();
  for (const line of await keyLines(revoked)) console.log(line);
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

export async function printReads(id: string, options: { since?: string }): Promise<void> {
  const { since } = parseInput(readsQuery, options);
  await openInstallation();
  const { body } = await exportReadsOfKey(CLI, id.trim().toLowerCase(), since, "program");
  // Decoding drops the byte-order mark, which would become part of the first column's name in a pipeline.
  await pipeline(body?.pipeThrough(new TextDecoderStream()) ?? [], process.stdout, { end: false });
}
