import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdirSync, rmSync } from "node:fs";
import path from "node:path";
import { ROOT } from "./processes";

const COMMIT = "00d83e6";

/** False in a shallow clone, or in a copy without the history. */
export const hasFormat3Release = () =>
  spawnSync("git", ["cat-file", "-e", COMMIT], { cwd: ROOT }).status === 0;

/** Builds that release's commands and worker from the history, on this checkout's packages. It has no pages. */
export function format3Release() {
  const dir = path.join(ROOT, ".test-tools", `release-${COMMIT}`);
  if (!existsSync(path.join(dir, "dist/.stamp"))) {
    rmSync(dir, { recursive: true, force: true });
    mkdirSync(dir, { recursive: true });
    execFileSync("tar", ["-x"], {
      cwd: dir,
      input: execFileSync("git", ["archive", COMMIT], { cwd: ROOT, maxBuffer: 2 ** 27 }),
    });
    const build = 'import("./scripts/build-steps.js").then((steps) => steps.buildServer())';
    const PATH = [path.join(ROOT, "node_modules/.bin"), process.env.PATH].join(path.delimiter);
    execFileSync(process.execPath, ["-e", build], { cwd: dir, env: { ...process.env, PATH }, stdio: "pipe" });
  }
  return path.join(dir, "bin/gangway.js");
}
