import path from "node:path";

/** Right both for this file and for the bundle, which is `dist/cli.js`. */
export const PACKAGE_ROOT: string = path.join(import.meta.dirname, "..");
