import { ESLint } from "eslint";
import { expect, test } from "vitest";

test("the linter refuses a status that is written outside applyTransition", async () => {
  const lines = [
    'import { db } from "@/lib/platform/database";',
    'const hidden = { conditionCode: "x" };',
    'await db().merchant.updateMany({ where: { status: "active" }, data: { name: "allowed" } });',
    "await db().$executeRaw`UPDATE merchants SET name = 'allowed' WHERE status = 'active'`;",
    'await db().merchant.updateMany({ data: { status: "active" } });',
    'await db().merchant.updateMany({ data: { name: "spread", ...hidden } });',
    "await db().$executeRaw`UPDATE merchants m SET name = ${1}, status = 'active'`;",
  ];
  const [{ messages }] = await new ESLint().lintText(lines.join("\n"), {
    filePath: "lib/merchants/delete-merchant.ts",
  });
  expect(
    messages.filter(({ ruleId }) => ruleId === "gangway/no-status-write").map(({ line }) => line),
  ).toEqual([5, 6, 7]);
});

test("the linter refuses state that a module of lib/ keeps, and allows its tables", async () => {
  const lines = [
    'export const TABLE = new Set(["allowed"]);',
    "export const LIMITS = { allowed: 1 };",
    "export let count = 0;",
    "export const seen = new Map<string, number>();",
    "const last = { at: 0 };",
    "const list: number[] = [];",
    "export const note = (): number => list.push(last.at++, LIMITS.allowed, count++);",
  ];
  const [{ messages }] = await new ESLint().lintText(lines.join("\n"), {
    filePath: "lib/merchants/delete-merchant.ts",
  });
  expect(
    messages.filter(({ ruleId }) => ruleId === "gangway/no-module-state").map(({ line }) => line),
  ).toEqual([3, 4, 5, 6]);
});
