import { execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import path from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { freePort, launch, ROOT } from "./support/processes";
import { removeDataDir } from "./support/remove-data-dir";
import { scratchFolder } from "./support/folders";
import { connectOn } from "./support/standalone";

const inDockerfile = (start: string) =>
  readFileSync(path.join(ROOT, "Dockerfile"), "utf8")
    .split("\n")
    .find((line) => line.startsWith(`RUN ${start}`))!
    .split(" ")
    .slice(2);

/** At low priority, so that the fault run beside it keeps its pace. */
const npmIn = (cwd: string, args: string[]) => execFileSync("nice", ["npm", ...args], { cwd, stdio: "pipe" });

/** Builds a copy with no settings, packs it, and deletes it: nothing of the place where it was built may be needed. */
function packCopy(dir: string) {
  const source = path.join(dir, "source");
  const ignored = readFileSync(path.join(ROOT, ".dockerignore"), "utf8").split("\n");
  for (const name of readdirSync(ROOT).filter((entry) => !ignored.includes(entry) && !entry.endsWith(".tgz")))
    cpSync(path.join(ROOT, name), path.join(source, name), { recursive: true });
  // The same packages were just installed here, and linking them is much quicker than installing them again.
  const modules = [path.join(ROOT, "node_modules"), source];
  execFileSync("cp", [statSync(ROOT).dev === statSync(source).dev ? "-RPl" : "-RP", ...modules]);
  for (const step of ["npm run setup", "npm pack"]) npmIn(source, inDockerfile(step));
  const tarball = readdirSync(source).find((name) => name.endsWith(".tgz"))!;
  cpSync(path.join(source, tarball), path.join(dir, "app/gangway.tgz"));
  rmSync(source, { recursive: true });
}

test(
  "the tarball installs in an empty folder, and npx gangway start connects a merchant",
  { timeout: 900_000 },
  async () => {
    const dir = scratchFolder();
    const app = path.join(dir, "app");
    mkdirSync(app);
    onTestFinished(() => removeDataDir(path.join(app, ".gangway")).then(() => removeDataDir(dir)));
    packCopy(dir);
    npmIn(app, [...inDockerfile("npm install"), "--prefix", app]);
    expect(existsSync(path.join(app, "node_modules/typescript"))).toBe(false);

    const env = { PORT: String(await freePort()), npm_config_update_notifier: "false" };
    const npx = (...args: string[]) =>
      launch("npx", ["--no", "gangway", ...args], app, env, { detached: true });
    const server = npx("start");
    try {
      const [setupLink] = await server.printed(/http\S+\/setup\/[\w-]{43}/);
      const { id, api, url } = await connectOn(
        server,
        (await npx("api-key", "create", "--name", "test").exited).stdout.trim(),
      );
      expect((await api("POST", `/merchants/${id}/token`)).status).toBe(200);
      const page = await (await fetch(setupLink)).text();
      expect(page).toContain("Create admin");
      for (const [asset] of page.matchAll(/\/_next\/static\/[\w./~-]+/g))
        expect((await fetch(url + asset)).status).toBe(200);
      expect((await npx("doctor").exited).code).toBe(0);
    } finally {
      process.kill(-server.pid, "SIGINT");
      await server.exited;
    }
  },
);
