// The CycloneDX list of what ships. `npm sbom` would miss the development packages that the build copies into the pages.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { lockedPackages, runtimePackages } from "./locked-packages.js";
import { ROOT } from "./run.js";

const FONT = { type: "file", name: "Inter", licenses: [{ license: { id: "OFL-1.1" } }] };

/** @param {string} folder @returns {string[]} */
function filesIn(folder) {
  return readdirSync(path.join(ROOT, folder), { recursive: true, encoding: "utf8" }).map((name) =>
    path.join(ROOT, folder, name),
  );
}

/** The folders of the packages that the pages' source maps name. The server renders the browser's components too. */
function bundledFolders() {
  const maps = filesIn(".next/server").filter((file) => file.endsWith(".map"));
  const sources = maps.flatMap((file) => {
    /** @type {{ sources?: string[], sections?: { map: { sources: string[] } }[] }} */
    const map = JSON.parse(readFileSync(file, "utf8"));
    return [map, ...(map.sections ?? []).map((section) => section.map)].flatMap(
      ({ sources = [] }) => sources,
    );
  });
  const folders = sources.flatMap(
    (source) =>
      decodeURIComponent(source)
        .match(/(node_modules\/(@[^/]+\/)?[^/]+\/)+/)?.[0]
        .slice(0, -1) ?? [],
  );
  // Tailwind's base styles are in the style sheet, which has no source map.
  return new Set([...folders, "node_modules/tailwindcss"]);
}

/** @param {string} folder @param {import("./locked-packages.js").Locked} locked @param {boolean} bundled */
function component(folder, { version, license, integrity = "", optional }, bundled) {
  const name = folder.split("node_modules/").at(-1) ?? "";
  const purl = `pkg:npm/${name.replace("@", "%40")}@${version}`;
  const [, sha512] = integrity.split("sha512-");
  return {
    ...{ type: "library", "bom-ref": purl, name, version, purl, scope: optional ? "optional" : "required" },
    licenses: license && [{ expression: license }],
    hashes: sha512 && [{ alg: "SHA-512", content: Buffer.from(sha512, "base64").toString("hex") }],
    properties: [{ name: "gangway:ships", value: bundled ? "bundled" : "installed" }],
  };
}

export function writeSbom() {
  const [runtime, bundled] = [runtimePackages(), bundledFolders()];
  const components = Object.entries(lockedPackages())
    .filter(([folder]) => runtime.has(folder) || bundled.has(folder))
    .map(([folder, locked]) => component(folder, runtime.get(folder) ?? locked, !runtime.has(folder)));
  const { name, version } = JSON.parse(readFileSync(path.join(ROOT, "package.json"), "utf8"));
  const sbom = {
    ...{ bomFormat: "CycloneDX", specVersion: "1.5", version: 1 },
    metadata: { component: { type: "application", name, version } },
    components: [...new Map(components.map((one) => [one.purl, one])).values(), FONT],
  };
  writeFileSync(path.join(ROOT, "dist/sbom.cdx.json"), `${JSON.stringify(sbom, null, 2)}\n`);
}
