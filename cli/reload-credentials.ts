import { createHash } from "node:crypto";
import { readFile } from "node:fs/promises";
import { inspectCertificate } from "@/lib/certificates/inspect-certificate";
import { presentedBy } from "@/lib/certificates/presented";
import { messageOf } from "@/lib/domain/errors";
import { config } from "@/lib/platform/config";
import type { Presented } from "@/lib/platform/heartbeat";
import { log } from "@/lib/platform/log";
import { runtime } from "@/lib/platform/runtime";
import { expandHome } from "@/lib/platform/settings/forgiving";
import { loadSettings, type LoadedSettings } from "./load-settings";

const WATCHED = /^CYBERSOURCE_\w+_FILE$/;

export interface Credentials {
  /** Takes up the files if they have changed. Bad ones leave the old certificate and secret in use. */
  reload: () => Promise<void>;
  presented: () => Presented;
}

/** Goes by content, because mounted secrets are swapped by links, which file times and watchers miss. */
async function digestOf(raw: Record<string, string>): Promise<string> {
  const hash = createHash("sha256");
  for (const [name, file] of Object.entries(raw))
    if (WATCHED.test(name)) hash.update(await readFile(expandHome(file)).catch(messageOf));
  return hash.digest("hex");
}

function problemWith({ problems, cybersource }: LoadedSettings): string | null {
  const own = problems.filter(({ setting }) => setting.startsWith("CYBERSOURCE_"));
  if (own.length > 0) return own.map(({ setting, message }) => `${setting}: ${message}`).join(" ");
  if (cybersource.tls.cert === config().cybersource.tls.cert) return null;
  return (
    inspectCertificate(cybersource.tls.cert).findings.find(
      ({ level, check }) => level === "error" && check !== "chain",
    )?.message ?? null
  );
}

export function watchCredentials({ raw, simulator }: LoadedSettings): Credentials {
  // The key service is asked once, at the start.
  const values = Object.fromEntries(
    Object.entries(raw).filter(([name]) => name !== "ENCRYPTION_KEYS_COMMAND"),
  );
  let seen: string | undefined;
  let problem: string | null = null;
  async function reload(): Promise<void> {
    const digest = await digestOf(raw);
    if (simulator || digest === seen) return;
    seen = digest;
    const fresh = loadSettings({ values, problems: [] });
    problem = problemWith(fresh);
    if (problem)
      return log().error(
        { problem },
        "the new certificate or secret cannot be used; the old ones stay in use",
      );
    if (JSON.stringify(fresh.cybersource) === JSON.stringify(config().cybersource)) return;
    runtime().config = { ...config(), cybersource: fresh.cybersource };
    log().info(presentedBy(fresh.cybersource), "took up the new certificate or client secret");
  }
  return { reload, presented: () => presentedBy(config().cybersource, problem) };
}
