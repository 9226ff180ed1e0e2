import { defineConfig } from "@playwright/test";
import { findChromium } from "./scripts/test-tools.js";

export default defineConfig({
  testDir: "e2e",
  globalSetup: "./test/support/refuse-stale-build.ts",
  workers: 2,
  timeout: 180_000,
  expect: { timeout: 30_000 },
  forbidOnly: true,
  reporter: "list",
  use: {
    actionTimeout: 30_000,
    launchOptions: {
      executablePath: await findChromium(),
      // The browser can reach this machine and nothing else.
      args: ["--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1"],
    },
  },
});
