import { expect, test } from "vitest";
import { chooseProxy } from "./choose-proxy";

const PROXIES = { https: "secure", http: "plain" };

test.each([
  ["https://api.partner.test", "", "secure"],
  ["http://127.0.0.1:8080", "", "plain"],
  ["https://api.partner.test", "*", null],
  ["https://api.partner.test", "other.test, .Partner.test", null],
  ["https://api.partner.test", "*.partner.test", null],
  ["https://partner.test", "partner.test", null],
  ["https://notpartner.test", "partner.test", "secure"],
  ["https://partner.test", "partner.test:443", null],
  ["https://partner.test:8443", "partner.test:443", "secure"],
  ["http://10.1.2.3", "10.0.0.0/8", null],
  ["http://11.1.2.3", "10.0.0.0/8 2.3 ::1/128", "plain"],
  ["http://[::1]:8080", "localhost,::1", null],
])("%s with NO_PROXY=%s goes by %s", (url, except, proxy) => {
  expect(chooseProxy(new URL(url), { ...PROXIES, except })).toBe(proxy);
});
