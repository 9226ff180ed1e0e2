import { createHmac } from "node:crypto";
import { readFileSync } from "node:fs";
import { messageOf } from "@/lib/domain/errors";
import { parseEnvFile } from "./parse-env-file";

export interface Problem {
  setting: string;
  message: string;
}

export interface Environment {
  values: Record<string, string>;
  problems: Problem[];
}

export function readEnvFile(path: string): Environment {
  try {
    const { values, problems } = parseEnvFile(readFileSync(path));
    return { values, problems: problems.map((message) => ({ setting: path, message })) };
  } catch (error) {
    const absent = (error as NodeJS.ErrnoException).code === "ENOENT";
    return { values: {}, problems: absent ? [] : [{ setting: path, message: messageOf(error) }] };
  }
}

/**
 * Kubernetes describes each service of the namespace in variables that start with its name. A service called
 * oidc-proxy or cybersource-egress must not count as a setting.
 */
function isServiceLink(name: string, value: string): boolean {
  return (
    /_SERVICE_(HOST|PORT(_\w+)?)$|_PORT_\d+_(TCP|UDP|SCTP)(_[A-Z]+)?$/.test(name) ||
    (name.endsWith("_PORT") && /^(tcp|udp|sctp):\/\//.test(value))
  );
}

/**
 * Reads `.env` and the environment, which takes priority. A blank value counts as not set. The proxy settings may
 * be in upper or lower case.
 */
export function readEnvironment(): Environment {
  const file = readEnvFile(".env");
  const entries = [...Object.entries(file.values), ...Object.entries(process.env)]
    .map(
      ([name, value = ""]) =>
        [/^(https?|no)_proxy$/.test(name) ? name.toUpperCase() : name, value.trim()] as const,
    )
    .filter(([name, value]) => value !== "" && !isServiceLink(name, value));
  return { values: Object.fromEntries(entries), problems: file.problems };
}

/** Next.js and next-auth take these from the environment only. */
export function prepareFrameworkEnvironment(options: {
  appUrl: string;
  origin: string;
  authSecret: string;
  dev: boolean;
}): void {
  Object.assign(process.env, {
    NODE_ENV: options.dev ? "development" : "production",
    NEXT_TELEMETRY_DISABLED: "1",
    // In place of the public one that the build used.
    NEXT_SERVER_ACTIONS_ENCRYPTION_KEY: createHmac("sha256", options.authSecret)
      .update("server actions")
      .digest("base64"),
    AUTH_URL: `${options.appUrl}/api/auth`,
    // Where Next.js fetches the page that a server action redirects to; otherwise it trusts the Host header.
    __NEXT_PRIVATE_ORIGIN: options.origin,
  });
}
