// While `npm pack` runs, package.json names every package of the lock file at its exact version. A shrinkwrap file
// would be the usual way, but npm ignores one in a tarball that does not come from a registry.
import { copyFileSync, existsSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import path from "node:path";
import { runtimePackages } from "./locked-packages.js";
import { ROOT } from "./run.js";

const MANIFEST = path.join(ROOT, "package.json");
const ORIGINAL = path.join(ROOT, "package.unpinned.json");

function pin() {
  const entries = [...runtimePackages()]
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
