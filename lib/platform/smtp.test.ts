import { expect, test } from "vitest";
import { withGreetingName } from "./smtp";

test.each([
  ["", "https://connect.example.com:8443", "pod-1", "connect.example.com"],
  ["", "https://192.0.2.1", "pod-1", "[192.0.2.1]"],
  ["", "https://[2001:db8::1]", "pod-1", "[IPv6:2001:db8::1]"],
  ["?name=mine.example.com", "https://connect.example.com", "pod-1", "mine.example.com"],
  ["", "https://connect.example.com", "app.example.com", null],
])("the greeting for %j at %s on %s is %s", (query, appUrl, machine, name) => {
  const url = withGreetingName(`smtp://mail.example.com${query}`, appUrl, machine);
  expect(new URL(url).searchParams.get("name")).toBe(name);
});
