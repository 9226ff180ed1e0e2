import { readFileSync } from "node:fs";
import path from "node:path";
import { ROOT } from "./run.js";

/**
 * @typedef {{ version: string, license?: string, integrity?: string, dependencies?: object,
 *   dev?: boolean, devOptional?: boolean, optional?: boolean }} Locked
 */

/** Every package of the lock file, by its folder. @returns {Record<string, Locked>} */
export function lockedPackages() {
  return JSON.parse(readFileSync(path.join(ROOT, "package-lock.json"), "utf8")).packages;
}

/** Those that are installed to run Gangway. @returns {Map<string, Locked>} */
export function runtimePackages() {
  const packages = lockedPackages();
  const runtime = new Map(
    Object.entries(packages).filter(([folder, one]) => folder && !one.dev && !one.devOptional),
  );
  // A package that both a development tool and an optional package need is marked devOptional.
  for (const { optional, dependencies = {} } of runtime.values())
    for (const folder of Object.keys(dependencies).map((name) => `node_modules/${name}`))
      if (optional && packages[folder]?.devOptional) runtime.set(folder, { ...packages[folder], optional });
  return runtime;
}
