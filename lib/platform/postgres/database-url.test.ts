import { expect, test } from "vitest";
import { hostOf, namesSeveralHosts } from "./database-url";

test.each([
  // As released databases have stored them.
  ["postgres://u:p@DB.example.com/name", "db.example.com"],
  ["postgres://u:p@db.example.com:5432/name", "db.example.com:5432"],
  ["postgres://u:p@[::1]:6432/name", "[::1]:6432"],
  ["postgres://u:p@localhost:5432/name?host=/cloudsql/Live", "/cloudsql/Live"],
  // These were stored as empty, or without what tells two servers apart.
  ["postgresql://u:p@/name?host=/cloudsql/project:region:live", "/cloudsql/project:region:live"],
  ["postgresql://u:p@/name?host=db&port=6432", "db:6432"],
  ["postgresql://u:p@db/name?port=6432", "db:6432"],
])("%s is at %s", (url, host) => {
  expect([hostOf(url), namesSeveralHosts(url)]).toEqual([host, false]);
});

test.each(["u:p@a,b/name", "u:p@a:1,b:2/name", "u:p@/name?host=a,b", "/name?host=a&host=b"])(
  "%s is a list",
  (rest) => {
    expect(namesSeveralHosts(`postgres://${rest}`)).toBe(true);
  },
);

test("a comma in a password or an option is no list", () => {
  expect(namesSeveralHosts("postgres://u:p,q@a/name?options=-c search_path=a,b")).toBe(false);
});
