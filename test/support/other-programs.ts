import { readFileSync } from "node:fs";
import { test } from "vitest";
import { findTool } from "../../scripts/test-tools.js";

/** A test that is reported as skipped where a Debian package's program is missing. */
export const testWith = (tool: Parameters<typeof findTool>[0]) => test.skipIf(!findTool(tool));

/** The first block of code in this language under a heading of the manual. */
export function codeIn(page: string, heading: string, language: string) {
  return new RegExp(`^#+ ${heading}\n.*?\`\`\`${language}\n(.*?)\`\`\``, "ms").exec(
    readFileSync(page, "utf8"),
  )![1];
}
