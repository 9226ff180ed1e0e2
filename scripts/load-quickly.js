// Loading packages is most of what a start costs, and nearly all of what a command costs.
import { fileURLToPath } from "node:url";

/** Large packages with a CommonJS build. To `import` one, Node.js would read and parse its entry twice. */
const REQUIRED = /^(@prisma\/.*|commander|graphile-worker|next|node-forge|nodemailer|pg|pino|prom-client)$/;

/** @type {import("esbuild").Plugin} */
export const loadQuickly = {
  name: "load-quickly",
  setup(build) {
    build.initialOptions.banner = {
      js: 'const require = process.getBuiltinModule("node:module").createRequire(import.meta.url);',
    };
    build.onResolve({ filter: REQUIRED }, ({ path, namespace }) =>
      namespace === "required"
        ? { path, external: true }
        : { path: path.replace(/\.mjs$/, ".js"), namespace: "required" },
    );
    build.onLoad({ filter: /./, namespace: "required" }, ({ path }) => ({
      contents: `module.exports = require("${path}");`,
    }));
    // Bundling leaves out what is not used, such as its messages in fifty languages.
    build.onResolve({ filter: /^zod$/ }, () => ({
      path: fileURLToPath(import.meta.resolve("zod")),
      sideEffects: false,
    }));
  },
};
