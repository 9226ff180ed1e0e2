import { expect, test } from "vitest";
import { clientAddress, isBackground } from "./request-facts";

test.each([
  ["192.0.2.9", 0, "10.0.0.1"],
  ["192.0.2.9, 198.51.100.7", 1, "198.51.100.7"],
  ["192.0.2.9, 198.51.100.7:4000, 10.0.0.2", 2, "198.51.100.7"],
  ["[2001:db8::1]:443", 1, "2001:db8::1"],
  ["unknown", 1, "10.0.0.1"],
  [undefined, 1, "10.0.0.1"],
])("X-Forwarded-For %s behind %i proxies is %s", (header, proxies, address) => {
  expect(clientAddress("::ffff:10.0.0.1", header, proxies)).toBe(address);
});

test.each([
  ["/merchants?q=a%20b&_rsc=1", true],
  ["/merchants?q=other&_rsc=1", false],
  ["/support?q=a+b&_rsc=1", false],
])("from a search, %s is the page refreshing itself: %s", (url, expected) => {
  const headers = { rsc: "1", referer: "https://pay.example/merchants?q=a+b" };
  expect(isBackground({ method: "GET", headers, url })).toBe(expected);
});
