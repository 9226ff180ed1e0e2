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

export function installChromium() {
  console.error("Installing Chromium for the browser tests…");
  if (process.getuid?.() !== 0 || !onPath("apt-get")) return run("playwright", ["install", "chromium"]);
  run("apt-get", ["update"], { quiet: true });
  run("apt-get", ["install", "--yes", "chromium"], {
    quiet: true,
    env: { DEBIAN_FRONTEND: "noninteractive" },
  });
}
