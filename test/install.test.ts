import { execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { once } from "node:events";
import { request } from "node:http";
import path from "node:path";
import { chromium } from "@playwright/test";
import { gt, subset } from "semver";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import playwright from "../playwright.config";
import { findTool } from "../scripts/test-tools.js";
import { freePort, launch, ROOT } from "./support/processes";
import { mailReceiver } from "./support/receivers";
import { removeDataDir } from "./support/remove-data-dir";
import { scratchFolder } from "./support/folders";
import { connectOn } from "./support/standalone";

const inDockerfile = (start: string) =>
  readFileSync(path.join(ROOT, "Dockerfile"), "utf8")
    .split("\n")
    .find((line) => line.startsWith(`RUN ${start}`))!
    .split(" ")
    .slice(2);

/** At low priority, so that the tests beside it keep their pace. */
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
  expect(readFileSync(path.join(source, "package.json"))).toEqual(
    readFileSync(path.join(ROOT, "package.json")),
  );
  const tarball = readdirSync(source).find((name) => name.endsWith(".tgz"))!;
  cpSync(path.join(source, tarball), path.join(dir, "app/gangway.tgz"));
  rmSync(source, { recursive: true });
}

const readJson = (...parts: string[]) => JSON.parse(readFileSync(path.join(...parts), "utf8"));

/** The packages that a lock file installs to run Gangway. */
const runtimeOf = (folder: string) =>
  Object.entries<{
    version: string;
    dev?: true;
    devOptional?: true;
    os?: string[];
    engines?: { node?: string };
  }>(readJson(folder, "package-lock.json").packages)
    .filter(([place, { dev, devOptional }]) => place && !dev && !devOptional)
    .map(([place, locked]) => ({ ...locked, name: place.split("node_modules/").at(-1)! }));

const dir = scratchFolder();
const app = path.join(dir, "app");
beforeAll(() => {
  mkdirSync(app);
  packCopy(dir);
  npmIn(app, [...inDockerfile("npm install"), "--prefix", app]);
}, 1_800_000);
afterAll(async () => {
  for (const folder of [path.join(app, ".gangway"), path.join(app, "own/.gangway"), dir])
    await removeDataDir(folder);
});

/** The folder of a real Node.js 24, from conda-forge. */
function node24() {
  const prefix = path.join(dir, "node24");
  execFileSync("nice", [
    "micromamba",
    "create",
    "-qy",
    "-p",
    prefix,
    "--override-channels",
    "-c",
    "conda-forge",
    "nodejs=24",
  ]);
  return path.join(prefix, "bin");
}

test.for([
  ["this Node.js", () => path.dirname(process.execPath), process.version],
  ["Node.js 24", node24, "v24."],
] as const)(
  "the tarball installs in an empty folder, and npx gangway start connects a merchant under %s",
  async ([, folder, version], { skip }) => {
    skip(folder === node24 && !findTool("micromamba"), "micromamba is not installed");
    const PATH = [folder(), process.env.PATH].join(path.delimiter);
    const env = { PATH, PORT: String(await freePort()), npm_config_update_notifier: "false" };
    const npx = (...args: string[]) => launch("npx", ["--no", ...args], app, env, { detached: true });
    expect((await npx("--call", "node --version").exited).stdout).toContain(version);
    const server = npx("gangway", "start");
    try {
      const [setupLink] = await server.printed(/http\S+\/setup\/[\w-]{43}/);
      const key = (await npx("gangway", "api-key", "create", "--name", "test").exited).stdout.trim();
      const { id, api, url } = await connectOn(server, key);
      expect((await api("POST", `/merchants/${id}/token`)).status).toBe(200);
      const page = await (await fetch(setupLink)).text();
      expect(page).toContain("Create admin");
      for (const [asset] of page.matchAll(/\/_next\/static\/[\w./~-]+/g))
        expect((await fetch(url + asset)).status).toBe(200);
      // Node.js changed how it treats an Upgrade header between these releases.
      const offer = request(`${url}/api/health/live`, { headers: { connection: "upgrade", upgrade: "h2c" } });
      expect((await once(offer.end(), "response"))[0].resume().statusCode).toBe(200);
      expect((await npx("gangway", "doctor").exited).code).toBe(0);
    } finally {
      process.kill(-server.pid, "SIGINT");
      await server.exited;
    }
  },
);

/** The lines of docs/testing.md, on free ports. */
async function recipe(appPort: number) {
  const [simulator, , gangway] = [await freePort(), await freePort(), await freePort()];
  const manual = readFileSync(path.join(app, "node_modules/gangway/docs/testing.md"), "utf8");
  const lines = /```sh\n(.*?)```/s
    .exec(manual)![1]
    .replace(/\b(3100|3000|4000)\b/g, (port) => `${{ 3100: simulator, 3000: gangway, 4000: appPort }[port]}`);
  cpSync(path.join(app, "node_modules/gangway/examples/partner-app/app.js"), path.join(app, "own/app.mjs"));
  cpSync(path.join(app, "node_modules/gangway/client"), path.join(app, "own/node_modules/gangway-client"), {
    recursive: true,
  });
  return { simulator, script: `cd own\n${lines}\nnode app.mjs` };
}

test.for(["the recipe for CI", "its one command"])(
  "started by %s, the example goes from the button to a payment, through a revocation and back",
  async (way) => {
    const [smtp, port] = [await mailReceiver(), await freePort()];
    for (let taken = 0; taken < 3; taken++) await freePort();
    const { simulator, script } =
      way === "its one command"
        ? { simulator: port + 2, script: "node node_modules/gangway/examples/partner-app/start.js" }
        : await recipe(port);
    const env = {
      ...smtp.env,
      APP_PORT: String(port),
      RECONNECT_MAIL_DELAY_SECONDS: "0",
      npm_config_update_notifier: "false",
    };
    const example = launch("bash", ["-ec", `trap 'trap "" TERM; wait' TERM\n${script}`], app, env, {
      detached: true,
    });
    const browser = await chromium.launch(playwright.use!.launchOptions);
    onTestFinished(async () => {
      await Promise.all([browser.close(), smtp.close()]);
      process.kill(-example.pid, "SIGTERM");
      await example.exited;
    });
    const [, home] = await example.printed(/The example is running at (\S+)/);
    const page = await browser.newPage({ viewport: { width: 360, height: 740 } });
    const press = (name: string) => page.getByRole("button", { name, exact: true }).click();
    const shows = async (words: string) => {
      await page.getByText(words).waitFor();
      expect([page.url(), await page.evaluate(() => document.documentElement.scrollWidth)]).toEqual([
        `${home}/`,
        360,
      ]);
    };
    async function connectAndPay(button: string) {
      await press(button);
      await press("Continue to Cybersource");
      await page.getByLabel("Merchant ID").fill("juniper");
      await press("Allow");
      await shows("Cybersource is connected");
      await press("Take a payment");
      await shows("was authorized");
    }

    await page.goto(home);
    await press("Connect Cybersource");
    await page.getByRole("link", { name: /Back to/ }).click();
    await shows("Nothing has changed");
    await connectAndPay("Connect Cybersource");
    await fetch(`http://127.0.0.1:${simulator}/control/revoke`, {
      method: "POST",
      body: '{"merchantId": "juniper"}',
    });
    await press("Take a payment");
    await shows("was not taken");
    // Only the webhook brings the banner.
    await expect.poll(async () => (await page.reload())!.text()).toContain("access was revoked");
    await connectAndPay("Reconnect Cybersource");
    expect(smtp.to("owner@juniper.example")).toEqual([]);
  },
);

test("two builds of one commit have the same server actions, so they can serve together", () => {
  const actionsOf = (root: string) =>
    Object.keys(readJson(root, ".next/server/server-reference-manifest.json").node).sort();
  expect(actionsOf(ROOT).length).toBeGreaterThan(50);
  expect(actionsOf(path.join(app, "node_modules/gangway"))).toEqual(actionsOf(ROOT));
});

test("the package pins every dependency to the lock file, and brings no development tool", () => {
  const { dependencies, optionalDependencies } = readJson(app, "node_modules/gangway/package.json");
  const pins = { ...dependencies, ...optionalDependencies };
  const locked = Object.entries<{ version: string }>(readJson(ROOT, "package-lock.json").packages).map(
    ([place, { version }]) => `${place.split("node_modules/").at(-1)}@${version}`,
  );
  const installed = runtimeOf(app).filter(({ name }) => name !== "gangway");
  expect(installed.filter(({ name }) => !locked.includes(`${name}@${pins[name]}`))).toEqual([]);
  const copies = (name: string) => installed.filter((other) => other.name === name).length;
  expect(installed.filter(({ name, version }) => version !== pins[name] && copies(name) === 1)).toEqual([]);
  expect(existsSync(path.join(app, "node_modules/typescript"))).toBe(false);
  expect(readdirSync(path.join(app, "node_modules/gangway/deploy"))).toEqual(readdirSync("deploy"));
});

test("every dependency supports each Node.js release that the package claims", () => {
  const claimed = readJson(app, "node_modules/gangway/package.json").engines.node;
  const narrower = runtimeOf(app).filter(({ os, engines }) => !os && !subset(claimed, engines?.node ?? "*"));
  expect(narrower.map(({ name, engines }) => `${name}: ${engines?.node}`)).toEqual([]);
});

test("the bill of materials lists what is installed and what is bundled, and no development tool", () => {
  const { bomFormat, components } = readJson(app, "node_modules/gangway/dist/sbom.cdx.json");
  const listed = new Map<string, string>(
    components.map(({ name, version }: Record<string, string>) => [name, version]),
  );
  expect(bomFormat).toBe("CycloneDX");
  expect(runtimeOf(app).filter(({ name }) => name !== "gangway" && !listed.has(name))).toEqual([]);
  const bundled = [
    "@base-ui/react",
    "@floating-ui/dom",
    "clsx",
    "lucide-react",
    "next-auth",
    "tailwindcss",
    "Inter",
  ];
  expect([...bundled, "eslint", "typescript", "vitest"].filter((name) => listed.has(name))).toEqual(bundled);
  // GHSA-p6gq-j5cr-w38f affects releases up to 9.0.0.
  const mailers = runtimeOf(app).filter(({ name }) => name === "nodemailer");
  expect(mailers.map(({ version }) => [version, gt(version, "9.0.0")])).toEqual([
    [listed.get("nodemailer"), true],
  ]);
});
