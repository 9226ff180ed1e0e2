import { existsSync, mkdirSync, readdirSync, rmSync } from "node:fs";
import path from "node:path";
import { ROOT, run } from "./run.js";

/** @param {string} name @returns {string | undefined} */
function onPath(name) {
  const candidates = (process.env.PATH ?? "").split(path.delimiter).map((folder) => path.join(folder, name));
  return candidates.find((file) => existsSync(file));
}

const UNPACKED = path.join(ROOT, ".test-tools");

/** Debian keeps servers in a folder that is not on an ordinary user's path. @param {string} name */
const findServer = (name) =>
  onPath(name) ??
  ["/usr/sbin", `${UNPACKED}/usr/sbin`, `${UNPACKED}/usr/bin`]
    .map((folder) => path.join(folder, name))
    .find((file) => existsSync(file));

const BROWSERS = ["chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"];

/** Where each tool is, by the name of its Debian package. */
const FIND = {
  // Chromium without its user interface, which Playwright also prefers. A full one serves too, more slowly.
  "chromium-headless-shell": () => process.env.CHROMIUM_PATH || BROWSERS.map(onPath).find(Boolean),
  pgbouncer: () => findServer("pgbouncer"),
  // Debian keeps each version's programs in a folder of its own.
  postgresql: () =>
    onPath("initdb") ??
    Array.from({ length: 10 }, (_, n) => `/usr/lib/postgresql/${15 + n}/bin/initdb`).find((file) =>
      existsSync(file),
    ),
  // Debian has no such package, so it is used only where it is present.
  micromamba: () => onPath("micromamba"),
  wrk: () => onPath("wrk"),
  // Running a source file takes the compiler, which a bare runtime lacks.
  "default-jdk-headless": () => onPath("javac") && onPath("java"),
  python3: () => onPath("python3"),
  "php-cli": () => onPath("php"),
  gcc: () => onPath("gcc"),
  age: () => onPath("age"),
  curl: () => onPath("curl"),
  systemd: () => onPath("systemd-analyze"),
  nginx: () => findServer("nginx"),
  prometheus: () => findServer("promtool"),
};

/** Installing these would start a server on every address, so their files are only unpacked. */
const ONLY_UNPACKED = ["nginx", "prometheus"];

/** Other people's programs that Gangway is tried with. Where one is missing, its tests are skipped. */
export const OPTIONAL_TOOLS = /** @type {const} */ ([
  "default-jdk-headless",
  "python3",
  "php-cli",
  "gcc",
  "age",
  "curl",
  "systemd",
  "nginx",
  "prometheus",
  "postgresql",
]);

/** @param {keyof typeof FIND} name @returns {string | undefined} */
export const findTool = (name) => FIND[name]();

/** CHROMIUM_PATH, then PATH, then Playwright's own. @returns {Promise<string | undefined>} */
export async function findChromium() {
  const found =
    FIND["chromium-headless-shell"]() ?? (await import("@playwright/test")).chromium.executablePath();
  return existsSync(found) ? found : undefined;
}

/** @param {string[]} packages */
async function unpack(packages) {
  mkdirSync(UNPACKED, { recursive: true });
  await run("apt-get", ["download", ...packages], { quiet: true, cwd: UNPACKED });
  for (const name of readdirSync(UNPACKED).filter((file) => file.endsWith(".deb"))) {
    await run("dpkg-deb", ["--extract", name, "."], { quiet: true, cwd: UNPACKED });
    rmSync(path.join(UNPACKED, name));
  }
}

/**
 * Installs the missing ones when it runs as root on Debian. Otherwise it stops and says what to install, except for
 * the optional tools, and for Chromium, which Playwright can download.
 * @param {(keyof typeof FIND)[]} tools
 */
export async function installTools(...tools) {
  const missing = tools.filter((name) => !FIND[name]());
  if (missing.length > 0 && process.getuid?.() === 0 && onPath("apt-get")) {
    const options = { quiet: true, env: { DEBIAN_FRONTEND: "noninteractive" } };
    const unpacked = missing.filter((name) => ONLY_UNPACKED.includes(name));
    const installed = missing.filter((name) => !unpacked.includes(name));
    await run("apt-get", ["update"], options);
    await run("apt-get", ["install", "--yes", "--no-install-recommends", ...installed], options);
    return unpacked.length > 0 ? unpack(unpacked) : undefined;
  }
  const skipped = OPTIONAL_TOOLS.filter((name) => missing.includes(name));
  if (skipped.length > 0)
    console.error(`Skipping the tests that need these Debian packages or their like: ${skipped.join(", ")}.`);
  const needed = missing.find(
    (name) => name !== "chromium-headless-shell" && !skipped.some((one) => one === name),
  );
  if (!needed) return;
  console.error(`This needs ${needed}. Install it, with "sudo apt-get install ${needed}" or the like.`);
  process.exit(1);
}
