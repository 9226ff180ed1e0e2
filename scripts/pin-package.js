// While `npm pack` runs, package.json names every package of the lock file at its exact version. A shrinkwrap file
// would be the usual way, but npm ignores one in a tarball that does not come from a registry.
import { copyFileSync, existsSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import path from "node:path";
import { ROOT } from "./run.js";

const MANIFEST = path.join(ROOT, "package.json");
const ORIGINAL = path.join(ROOT, "package.unpinned.json");

/** @typedef {{ version: string, dev?: boolean, devOptional?: boolean, optional?: boolean, dependencies?: object }} Locked */

function pin() {
  /** @type {Record<string, Locked>} */
  const packages = JSON.parse(readFileSync(path.join(ROOT, "package-lock.json"), "utf8")).packages;
  /** @type {Map<string, Locked>} */
  const runtime = new Map(
    Object.entries(packages).filter(([folder, one]) => folder && !one.dev && !one.devOptional),
  );
  // A package that both a development tool and an optional package need is marked devOptional.
  for (const { optional, dependencies = {} } of runtime.values())
    for (const folder of Object.keys(dependencies).map((name) => `node_modules/${name}`))
      if (optional && packages[folder]?.devOptional) runtime.set(folder, { ...packages[folder], optional });
  const entries = [...runtime]
    .map(([folder, locked]) => ({ ...locked, names: folder.split(/\/?node_modules\//) }))
    // A name can be pinned once. Of two versions, the one nearest to the top wins.
    .sort((a, b) => b.names.length - a.names.length);
  const byName = [...new Map(entries.map((entry) => [entry.names.at(-1), entry]))];
  /** @param {boolean} optional */
  const versions = (optional) =>
    Object.fromEntries(
      byName
        .filter(([, one]) => Boolean(one.optional) === optional)
        .map(([name, one]) => [name, one.version]),
    );
  const manifest = JSON.parse(readFileSync(MANIFEST, "utf8"));
  const pinned = { ...manifest, dependencies: versions(false), optionalDependencies: versions(true) };
  copyFileSync(MANIFEST, ORIGINAL);
  writeFileSync(MANIFEST, `${JSON.stringify(pinned, null, 2)}\n`);
}

// Also before pinning, in case the last pack was interrupted.
if (existsSync(ORIGINAL)) renameSync(ORIGINAL, MANIFEST);
if (!process.argv.includes("--undo")) pin();
