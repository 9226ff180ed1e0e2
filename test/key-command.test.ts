import { execFileSync } from "node:child_process";
import { readFileSync, renameSync, writeFileSync } from "node:fs";
import path from "node:path";
import { expect } from "vitest";
import { codeIn, testWith } from "./support/other-programs";
import { ownSite } from "./support/use-site";

testWith("age")("the manual's age command opens the keys, once for each start", async () => {
  const site = await ownSite();
  const { id } = await site.connect();
  await site.server.stop();
  const [keys, file] = [site.env.ENCRYPTION_KEYS!, (name: string) => path.join(site.dir, name)];
  execFileSync("age-keygen", ["-o", file("identity.txt")], { stdio: "pipe" });
  execFileSync("age", ["-e", "-i", file("identity.txt"), "-o", file("keys.age")], { input: `${keys}\n` });
  const line = codeIn("docs/settings.md", "Keys from a key service", "sh").split("\n")[1];
  writeFileSync(file(".env"), `${line.replaceAll("/etc/gangway/", "")} && echo >> asked\n`);
  writeFileSync(file("secret"), site.env.CYBERSOURCE_CLIENT_SECRET!);
  Object.assign(site.env, {
    ENCRYPTION_KEYS: undefined,
    CYBERSOURCE_CLIENT_SECRET: undefined,
    CYBERSOURCE_CLIENT_SECRET_FILE: file("secret"),
  });

  const server = await site.serve();
  expect((await site.token(id)).status).toBe(200);
  writeFileSync(file("secret"), "a new client secret");
  process.kill(server.pid, "SIGHUP");
  await server.printed(/took up the new/);
  expect(readFileSync(file("asked"), "utf8")).toBe("\n");

  renameSync(file("identity.txt"), file("elsewhere.txt"));
  const { code, stdout, stderr } = await site.cli(["worker"]);
  expect(code).toBe(1);
  expect(stderr).toMatch(/ENCRYPTION_KEYS_COMMAND.*exit code 1/);
  expect(stdout + stderr).not.toContain("identity.txt");
  expect(site.logs()).not.toContain(keys.split(":")[1]);
});
