import { createHash } from "node:crypto";
import { cpSync, existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import path from "node:path";
import { ROOT, run } from "./run.js";
import { writeSbom } from "./sbom.js";

const SERVER_SOURCES = [
  "cli",
  "lib",
  "simulator",
  "prisma",
  "scripts/build-steps.js",
  "package.json",
  "package-lock.json",
];
const WEB_SOURCES = [
  ...SERVER_SOURCES,
  "app",
  "components",
  "samples",
  "next.config.js",
  "postcss.config.js",
];

/** @param {string} name @returns {string[]} */
function filesUnder(name) {
  const full = path.resolve(ROOT, name);
  if (!statSync(full).isDirectory()) return [full];
  return readdirSync(full)
    .sort()
    .flatMap((entry) => filesUnder(path.join(full, entry)));
}

/** @param {string[]} sources */
function digestOf(sources) {
  const hash = createHash("sha256");
  for (const file of sources.flatMap(filesUnder).filter((name) => !name.endsWith(".test.ts")))
    hash.update(path.relative(ROOT, file)).update(readFileSync(file));
  return hash.digest("hex");
}

/** @param {string} stamp @param {string} digest */
function isDone(stamp, digest) {
  const file = path.join(ROOT, stamp);
  return existsSync(file) && readFileSync(file, "utf8") === digest;
}

/** Tests of real processes call this, so that they never pass or fail on old code. */
export function refuseStaleBuild() {
  const isFresh =
    isDone("dist/.stamp", digestOf(SERVER_SOURCES)) && isDone(".next/.stamp", digestOf(WEB_SOURCES));
  if (!isFresh) throw new Error('The build is older than the source. Run "npm run setup" first.');
}

/**
 * Does a step unless its stamp shows that it was done for these very sources.
 * @param {string} label @param {string} stamp @param {string[]} sources @param {() => unknown} work
 */
async function step(label, stamp, sources, work) {
  const digest = digestOf(sources);
  if (isDone(stamp, digest)) return;
  const stampFile = path.join(ROOT, stamp);
  const started = Date.now();
  process.stderr.write(`${label}… `);
  rmSync(stampFile, { force: true });
  await work();
  writeFileSync(stampFile, digest);
  process.stderr.write(`done in ${Math.round((Date.now() - started) / 1000)} s\n`);
}

/**
 * Turbopack reaches some packages through hashed symlinks in .next/node_modules, which npm pack and many
 * copy tools drop. Naming the packages directly lets the build be moved.
 */
function unlinkExternals() {
  const links = path.join(ROOT, ".next/node_modules");
  if (!existsSync(links)) return;
  const hashed = readdirSync(links).flatMap((name) =>
    name.startsWith("@") ? readdirSync(path.join(links, name)).map((inner) => `${name}/${inner}`) : [name],
  );
  for (const file of filesUnder(".next/server").filter((name) => name.endsWith(".js"))) {
    const code = readFileSync(file, "utf8");
    const direct = hashed.reduce(
      (text, name) => text.replaceAll(name, name.replace(/-[0-9a-f]+$/, "")),
      code,
    );
    if (direct !== code) writeFileSync(file, direct);
  }
  rmSync(links, { recursive: true });
}

/** @param {string} entry @param {string} outfile @returns {import("esbuild").BuildOptions} */
export function bundleOptions(entry, outfile) {
  return {
    absWorkingDir: ROOT,
    entryPoints: [entry],
    outfile,
    bundle: true,
    platform: "node",
    format: "esm",
    target: "node20.19",
    packages: "external",
  };
}

/** @param {string} entry @param {string} outfile */
export async function bundle(entry, outfile) {
  const { build } = await import("esbuild");
  await build(bundleOptions(entry, outfile));
}

export function install() {
  // No dependency needs its install script, and Prisma's would download an engine.
  const args = ["ci", "--include=dev", "--ignore-scripts", "--no-audit", "--no-fund"];
  return step("Installing packages", "node_modules/.gangway-stamp", ["package-lock.json"], () =>
    run("npm", args, { quiet: true }),
  );
}

export function generateClient() {
  return step(
    "Generating the database client",
    "generated/.stamp",
    ["prisma/schema", "package-lock.json"],
    () => run("prisma", ["generate", "--schema", "prisma/schema"], { quiet: true }),
  );
}

export async function buildServer() {
  await generateClient();
  await step("Building the server", "dist/.stamp", SERVER_SOURCES, () =>
    bundle("cli/main.ts", "dist/cli.js"),
  );
}

export function buildPages() {
  return step("Building the pages", ".next/.stamp", WEB_SOURCES, async () => {
    const env = {
      NODE_ENV: "production",
      // Two builds of the same sources must be able to serve one browser in turn.
      NEXT_PUBLIC_BUILD_ID: digestOf(WEB_SOURCES).slice(0, 20),
      // Next.js salts each action's ID with this, and would draw it at random. It is no secret: the key that
      // encrypts is set when the server starts.
      NEXT_SERVER_ACTIONS_ENCRYPTION_KEY: createHash("sha256").update("gangway actions").digest("base64"),
    };
    await run("next", ["build"], { quiet: true, env });
    unlinkExternals();
  });
}

export function listWhatShips() {
  return step("Listing what ships", "dist/.sbom-stamp", [".next/.stamp", "scripts/sbom.js"], writeSbom);
}

/** The package for the partner's backend, once for `import` and once for `require`. */
export function buildClient() {
  return step(
    "Building the client",
    "client/dist/.stamp",
    ["client/src", "client/tsconfig.json"],
    async () => {
      const [esm, cjs] = [path.join(ROOT, "client/dist/esm"), path.join(ROOT, "client/dist/cjs")];
      rmSync(path.dirname(esm), { recursive: true, force: true });
      await run("tsc", ["--project", "client"], { quiet: true });
      cpSync(esm, cjs, { recursive: true, filter: (file) => !file.endsWith(".js") });
      writeFileSync(path.join(cjs, "package.json"), '{ "type": "commonjs" }\n');
      const { build } = await import("esbuild");
      await build({
        entryPoints: [path.join(esm, "gangway.js")],
        outdir: cjs,
        bundle: true,
        platform: "node",
        format: "cjs",
      });
    },
  );
}
