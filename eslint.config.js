import js from "@eslint/js";
import reactHooks from "eslint-plugin-react-hooks";
import { defineConfig } from "eslint/config";
import tseslint from "typescript-eslint";
import { noModuleState } from "./scripts/module-state-rule.js";
import { noStatusWrite } from "./scripts/status-rule.js";

/** In lib/, a folder imports only the folders before it. */
const LAYERS = [
  "domain",
  "platform",
  "certificates",
  "cybersource",
  "vault",
  "events",
  "staff",
  "support",
  "connections",
  "onboarding",
  "merchants",
  "branding",
  "overview",
  "notifications",
  "operations",
  "http",
  "worker",
  "runtime",
];

const TESTS = ["**/*.test.ts", "e2e/**", "test/**"];

function forbid(files, patterns) {
  const options = { patterns: patterns.map(([regex, message]) => ({ regex, message })) };
  return { files, ignores: TESTS, rules: { "no-restricted-imports": ["error", options] } };
}

const layerRules = LAYERS.map((layer, index) =>
  forbid(
    [`lib/${layer}/**`],
    [
      [
        `^(@/lib/|(\\.\\./)+(lib/)?)(${[...LAYERS.slice(index + 1), "$"].join("|")})/`,
        `lib/${layer} may import only the layers before it.`,
      ],
      [
        "^(@/|(\\.\\./)+)(app|components|cli|samples|simulator)/",
        "lib/ depends on neither its callers nor the simulator.",
      ],
      ...(layer === "domain"
        ? [["^(node:|@/generated|next|pg$)", "lib/domain is pure and browser-safe."]]
        : []),
      ...(["certificates", "cybersource", "vault"].includes(layer)
        ? [["platform/database|^@/generated", "This layer has no database."]]
        : []),
    ],
  ),
);

export default defineConfig(
  {
    ignores: [
      ".next",
      "dist",
      "client/dist",
      "generated",
      "next-env.d.ts",
      "test-results",
      "playwright-report",
      ".gangway",
      ".test-tools",
    ],
  },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    files: ["**/*.ts", "**/*.tsx"],
    ignores: TESTS,
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: { "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }] },
  },
  { rules: { "@typescript-eslint/no-unused-vars": ["error", { ignoreRestSiblings: true }] } },
  // Playwright reads a fixture's needs from its first parameter, which must be a pattern even when empty.
  { files: ["e2e/**"], rules: { "no-empty-pattern": ["error", { allowObjectPatternsAsParameters: true }] } },
  // tsc checks the names in scripts.
  { files: ["**/*.js"], rules: { "no-undef": "off" } },
  { files: ["**/*.tsx"], extends: [reactHooks.configs.flat.recommended] },
  ...layerRules,
  { plugins: { gangway: { rules: { "no-status-write": noStatusWrite, "no-module-state": noModuleState } } } },
  {
    files: ["{app,cli,lib,samples}/**/*.{ts,tsx}"],
    ignores: [...TESTS, "lib/connections/apply-transition.ts"],
    rules: { "gangway/no-status-write": "error" },
  },
  { files: ["lib/**"], ignores: TESTS, rules: { "gangway/no-module-state": "error" } },
  {
    files: ["lib/**"],
    ignores: [...TESTS, "lib/platform/runtime.ts", "lib/domain/time.ts"],
    rules: { "no-restricted-globals": ["error", "globalThis", "global"] },
  },
  forbid(
    ["components/**"],
    [["(^@/|\\.\\./)(lib/(?!domain/)|app/|generated/)", "Components import lib/domain only."]],
  ),
  forbid(["app/**"], [["platform/database|generated/|^@prisma|^pg$|lib/vault", "Call a use case instead."]]),
  forbid(
    ["client/**"],
    [["^(?!node:|\\./)", "The client has no dependencies, and shares no code with the server."]],
  ),
  forbid(["simulator/**"], [["(^@/|\\.\\./)(lib|cli|app)/", "The simulator shares no code with the app."]]),
  {
    files: ["app/**", "components/**", "lib/**"],
    ignores: [...TESTS, "lib/platform/settings/environment.ts", "lib/domain/form-state.ts"],
    rules: {
      "no-restricted-properties": ["error", { object: "process", property: "env", message: "Use config()." }],
    },
  },
);
