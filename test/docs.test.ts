import { existsSync, readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { CONDITIONS } from "@/lib/domain/conditions";

const read = (file: string) => readFileSync(file, "utf8");
const PAGES = ["README.md", "SECURITY.md", ...readdirSync("docs").map((name) => `docs/${name}`)].filter(
  (name) => name.endsWith(".md"),
);

test.each(PAGES)("the links of %s lead somewhere", (page) => {
  const broken = [...read(page).matchAll(/\]\(([^)#]*)#?([^)]*)\)/g)].filter(([, file, anchor]) => {
    const target = file ? path.join(path.dirname(page), file) : page;
    if (!existsSync(target)) return true;
    return anchor && !new RegExp(`^#+ ${anchor.replaceAll("-", "[-. ]+")}$`, "im").test(read(target));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});

test("the runbook has every code", () => {
  const runbook = read("docs/support.md");
  expect(Object.keys(CONDITIONS).filter((code) => !runbook.includes(`\`${code}\``))).toEqual([]);
});

test("the tests that the security page names exist", () => {
  const named = [...read("docs/security.md").matchAll(/`(\S+\.ts)`: (.+?) +\|/g)];
  expect(named.length).toBeGreaterThan(10);
  expect(named.filter(([, file, title]) => !read(file).includes(`"${title}`)).map(([row]) => row)).toEqual(
    [],
  );
});
