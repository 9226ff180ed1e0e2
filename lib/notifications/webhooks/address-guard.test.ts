import { expect, test } from "vitest";
import { isAllowedAddress, literalAddress, refusalBehindProxy } from "./address-guard";

const PRIVATE = [
  "10.0.0.1",
  "172.16.0.1",
  "192.168.1.1",
  "169.254.169.254",
  "100.64.0.1",
  "0.0.0.0",
  "224.0.0.1",
  "::",
  "fd00::1",
  "fe80::1",
  "::ffff:10.0.0.1",
  "64:ff9b::a00:1",
  "2002:a00:1::",
  "nonsense",
];

test.each(PRIVATE)("%s is refused, in simulator mode too", (address) => {
  expect(isAllowedAddress(address, "public")).toBe(false);
  expect(isAllowedAddress(address, "public-and-loopback")).toBe(false);
  expect(isAllowedAddress(address, "any")).toBe(true);
});

test.each(["127.0.0.1", "127.9.9.9", "::1", "::ffff:127.0.0.1"])(
  "%s is for simulator mode only",
  (address) => {
    expect(isAllowedAddress(address, "public")).toBe(false);
    expect(isAllowedAddress(address, "public-and-loopback")).toBe(true);
  },
);

test.each(["93.184.216.34", "2606:2800:220:1::1"])("%s is public", (address) => {
  expect(isAllowedAddress(address, "public")).toBe(true);
});

test("other spellings of an address are seen through", () => {
  const hosts = ["2130706433", "0x7f.1", "app.localhost", "[::1]", "example.com"];
  expect(hosts.map((host) => literalAddress(new URL(`http://${host}`)))).toEqual([
    "127.0.0.1",
    "127.0.0.1",
    "127.0.0.1",
    "::1",
    null,
  ]);
});

test.each([
  ["hooks.partner.test", ["93.184.216.34"], false],
  ["hooks.partner.test", [], false],
  ["hooks.partner.test", ["93.184.216.34", "10.0.0.5"], true],
  ["billing", [], true],
  ["billing.corp.internal.", [], true],
])("behind a proxy, %s with the addresses %j is refused: %s", (name, addresses, refused) => {
  expect(refusalBehindProxy(name, addresses, "public") !== null).toBe(refused);
  expect(refusalBehindProxy(name, addresses, "any")).toBeNull();
});
