import { existsSync } from "node:fs";
import path from "node:path";
import { run } from "./run.js";

/** @param {string} name @returns {string | undefined} */
function onPath(name) {
  const candidates = (process.env.PATH ?? "").split(path.delimiter).map((folder) => path.join(folder, name));
  return candidates.find((file) => existsSync(file));
}

/** CHROMIUM_PATH, then PATH, then Playwright's own. @returns {Promise<string | undefined>} */
export async function findChromium() {
  const found =
    process.env.CHROMIUM_PATH || ["chromium", "chromium-browser", "google-chrome"].map(onPath).find(Boolean);
  if (found) return found;
  const own = (await import("@playwright/test")).chromium.executablePath();
  return existsSync(own) ? own : undefined;
}

/** Debian keeps it in a folder that is not on an ordinary user's path. @returns {string | undefined} */
export function findPgBouncer() {
  return onPath("pgbouncer") ?? ["/usr/sbin/pgbouncer"].find((file) => existsSync(file));
}

/** Says whether it could. @param {string} name */
function installFromDebian(name) {
  if (process.getuid?.() !== 0 || !onPath("apt-get")) return false;
  console.error(`Installing ${name}…`);
  run("apt-get", ["update"], { quiet: true });
  run("apt-get", ["install", "--yes", name], { quiet: true, env: { DEBIAN_FRONTEND: "noninteractive" } });
  return true;
}

export function installWrk() {
  if (onPath("wrk") || installFromDebian("wrk")) return;
  console.error('The benchmark needs wrk. Install it, with "sudo apt-get install wrk" or the like.');
  process.exit(1);
}

export async function installTestTools() {
  if (!(await findChromium()) && !installFromDebian("chromium")) run("playwright", ["install", "chromium"]);
  if (findPgBouncer() || installFromDebian("pgbouncer")) return;
  console.error('The tests need PgBouncer. Install it, with "sudo apt-get install pgbouncer" or the like.');
  process.exit(1);
}
