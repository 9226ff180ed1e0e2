import { existsSync } from "node:fs";
import path from "node:path";
import { run } from "./run.js";

/** @param {string} name @returns {string | undefined} */
function onPath(name) {
  const candidates = (process.env.PATH ?? "").split(path.delimiter).map((folder) => path.join(folder, name));
  return candidates.find((file) => existsSync(file));
}

const BROWSERS = ["chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"];

/** Where each tool is, by the name of its Debian package. */
const FIND = {
  // Chromium without its user interface, which Playwright also prefers. A full one serves too, more slowly.
  "chromium-headless-shell": () => process.env.CHROMIUM_PATH || BROWSERS.map(onPath).find(Boolean),
  // Debian keeps it in a folder that is not on an ordinary user's path.
  pgbouncer: () => onPath("pgbouncer") ?? ["/usr/sbin/pgbouncer"].find((file) => existsSync(file)),
  wrk: () => onPath("wrk"),
};

export const findPgBouncer = FIND.pgbouncer;

/** CHROMIUM_PATH, then PATH, then Playwright's own. @returns {Promise<string | undefined>} */
export async function findChromium() {
  const found =
    FIND["chromium-headless-shell"]() ?? (await import("@playwright/test")).chromium.executablePath();
  return existsSync(found) ? found : undefined;
}

/**
 * Installs the missing ones when it runs as root on Debian. Otherwise it stops and says what to install,
 * except for Chromium, which Playwright can download.
 * @param {(keyof typeof FIND)[]} tools
 */
export async function installTools(...tools) {
  const missing = tools.filter((name) => !FIND[name]());
  if (missing.length > 0 && process.getuid?.() === 0 && onPath("apt-get")) {
    const options = { quiet: true, env: { DEBIAN_FRONTEND: "noninteractive" } };
    await run("apt-get", ["update"], options);
    return run("apt-get", ["install", "--yes", "--no-install-recommends", ...missing], options);
  }
  const needed = missing.find((name) => name !== "chromium-headless-shell");
  if (!needed) return;
  console.error(`This needs ${needed}. Install it, with "sudo apt-get install ${needed}" or the like.`);
  process.exit(1);
}
