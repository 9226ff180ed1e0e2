import { expect, test } from "vitest";
import { loadSettings } from "./load-settings";

test("a SOCKS proxy that other programs use is ignored with a warning, and does not stop the start", () => {
  const settings = loadSettings({ values: { HTTPS_PROXY: "socks5h://localhost:1080" }, problems: [] });
  expect(settings).toMatchObject({
    problems: [],
    warnings: [{ setting: "HTTPS_PROXY", message: expect.stringContaining("SOCKS") }],
    plain: { proxies: { https: undefined } },
  });
});
