import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { newEncryptionKey } from "@/lib/vault/secrets";
import { withKeyCommand } from "./key-command";

const KEY = newEncryptionKey();
const run = (command: string, more = {}, timeoutMs?: number) =>
  withKeyCommand({ values: { ENCRYPTION_KEYS_COMMAND: command, KEY, ...more }, problems: [] }, timeoutMs);

test("the command sees the other settings, and may end its output as any editor would", () => {
  expect(run(`printf '\\357\\273\\277%s\\r\\n' "$KEY"; echo chatter >&2`)).toMatchObject({
    values: { ENCRYPTION_KEYS: KEY },
    problems: [],
  });
});

test.each([
  [`echo ${KEY}; echo ${KEY} >&2; exit 3`, "exit code 3"],
  [`echo "hunter2 ${KEY}"`, "did not print keys"],
  ["true hunter2", "printed nothing"],
  ["no-such-program --pin hunter2", "not found"],
  ["yes hunter2", "more than 1 MB"],
])("a failure names its cause, and shows neither the command nor its output: %#", (command, cause) => {
  const { values, problems } = run(command);
  expect(values.ENCRYPTION_KEYS).toBeUndefined();
  expect(problems).toEqual([{ setting: "ENCRYPTION_KEYS_COMMAND", message: expect.stringContaining(cause) }]);
  for (const secret of ["hunter2", ...KEY.split(":")]) expect(problems[0].message).not.toContain(secret);
});

test("the time limit also ends a program that the shell started", async () => {
  const dir = mkdtempSync(path.join(tmpdir(), "key-command-"));
  onTestFinished(() => rmSync(dir, { recursive: true }));
  const { problems } = run(`sleep 600 & echo $! > ${dir}/pid; wait`, {}, 1000);
  expect(problems[0].message).toContain("did not finish within 1 seconds");
  const pid = readFileSync(`${dir}/pid`, "utf8").trim();
  // An ended process may stay listed until its parent collects it.
  await expect.poll(() => run(`ps -o stat= -p ${pid} | grep -qv Z && echo "$KEY"`).problems).toHaveLength(1);
});

test("two sources of keys are refused", () => {
  expect(run("true", { ENCRYPTION_KEYS: KEY }).problems[0].message).toContain("is set too");
});
