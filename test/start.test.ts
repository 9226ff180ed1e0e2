import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { chmodSync, existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import path from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { TestCertificates } from "./support/certificates";
import { BIN, freePort, launch, type Env, type Launched } from "./support/processes";
import { removeDataDir } from "./support/remove-data-dir";
import { scratchFolder } from "./support/folders";
import { connectOn } from "./support/standalone";
import { ownSite } from "./support/use-site";

async function emptyFolder() {
  const dir = scratchFolder();
  const PORT = String(await freePort());
  const started: Launched[] = [];
  chmodSync(dir, 0o700);
  onTestFinished(async () => {
    await Promise.all(started.map((child) => child.kill()));
    await removeDataDir(path.join(dir, ".gangway"));
    await removeDataDir(dir);
  });
  const gangway = (args: string[], env: Env = {}) =>
    started[
      started.push(launch(process.execPath, [BIN, ...args], dir, { PORT, ...env }, { detached: true })) - 1
    ];
  return { dir, PORT, gangway };
}

test("with no settings in a private folder it serves, survives Ctrl-C and kill -9, and keeps its data", async () => {
  const { dir, gangway } = await emptyFolder();
  const data = path.join(dir, ".gangway/simulator");
  const first = gangway(["start"]);
  await first.printed(/\/setup\/[\w-]{43}/);
  expect(statSync(path.join(data, "secrets.env")).mode & 0o777).toBe(0o600);
  const { id, api } = await connectOn(
    first,
    (await gangway(["api-key", "create", "--name", "test"]).exited).stdout.trim(),
  );

  // A terminal sends Ctrl-C to the whole process group.
  process.kill(-first.pid, "SIGINT");
  expect((await first.exited).code).toBe(0);
  expect(existsSync(path.join(data, "postgres/postmaster.pid"))).toBe(false);

  for (const killed of ["app", "app and database", null]) {
    const server = gangway(["start"]);
    await server.printed(/is running/);
    expect((await api("POST", `/merchants/${id}/refresh`)).body.status).toBe("active");
    await (killed ? server.kill() : server.stop());
    if (killed === "app and database")
      process.kill(parseInt(readFileSync(path.join(data, "postgres/postmaster.pid"), "utf8")), "SIGKILL");
  }
  expect(existsSync(path.join(data, "postgres/postmaster.pid"))).toBe(false);
});

test("a stop waits for the embedded database, when its last checkpoint takes four seconds", async () => {
  const { dir, gangway } = await emptyFolder();
  const server = gangway(["start"]);
  await server.printed(/is running/);
  const pidFile = path.join(dir, ".gangway/simulator/postgres/postmaster.pid");
  const postmaster = String(parseInt(readFileSync(pidFile, "utf8")));
  const checkpointer = Number(execFileSync("pgrep", ["-P", postmaster, "-f", "checkpointer"]));

  process.kill(checkpointer, "SIGSTOP");
  const slowDisk = delay(4000).then(() => process.kill(checkpointer, "SIGCONT"));
  const { code, stderr } = await server.stop();
  const isStillUp = existsSync(pidFile);
  await slowDisk;
  expect({ code, isStillUp }).toEqual({ code: 0, isStillUp: false });
  expect(stderr).not.toContain("without the database");
});

test("wrong settings are all reported at once, by name, with no stack trace", async () => {
  const { dir, PORT, gangway } = await emptyFolder();
  const certificates = new TestCertificates();
  const squatter = createServer().listen(Number(PORT), "127.0.0.1");
  await once(squatter, "listening");
  onTestFinished(() => void (squatter.close(), certificates.remove()));
  const [mine, other] = [certificates.issue("mine"), certificates.issue("other")];
  const locked = certificates.openssl("pkey", "-in", mine.keyFile, "-aes256", "-passout", "pass:right");
  writeFileSync(
    path.join(dir, ".env"),
    "\ufeffAPP_URL=ftp://x\r\nCYBERSOURCE_ENVIRONMENT=sandbox\r\nCYBERSOURCE_CLIENT_ID=id\r\n",
  );

  for (const [blamed, files] of [
    ["CYBERSOURCE_CERT_FILE", { CYBERSOURCE_CERT_FILE: "missing.pem" }],
    ["CYBERSOURCE_KEY_FILE", { CYBERSOURCE_CERT_FILE: mine.certFile, CYBERSOURCE_KEY_FILE: other.keyFile }],
    [
      "CYBERSOURCE_CERT_PASSPHRASE",
      {
        CYBERSOURCE_CERT_FILE: mine.certFile,
        CYBERSOURCE_KEY_FILE: locked,
        CYBERSOURCE_CERT_PASSPHRASE: "wrong",
      },
    ],
  ] as const) {
    const { code, stderr } = await gangway(["start"], files).exited;
    expect(code).toBe(1);
    expect(
      stderr
        .trim()
        .split("\n")
        .slice(1)
        .map((line) => line.trim().split(":")[0]),
    ).toEqual(["APP_URL", "CYBERSOURCE_ENVIRONMENT", "CYBERSOURCE_CLIENT_SECRET", blamed, "PORT"]);
  }
  expect(existsSync(path.join(dir, ".gangway"))).toBe(false);
});

test("a PKCS#12 file with an old cipher connects a merchant", async () => {
  const site = await ownSite();
  const certificates = new TestCertificates();
  onTestFinished(() => certificates.remove());
  const { certFile, keyFile } = site.settings;
  const bundle = certificates.openssl(
    "pkcs12",
    "-export",
    "-legacy",
    "-in",
    certFile,
    "-inkey",
    keyFile,
    "-passout",
    "pass:secret",
  );
  await site.server.stop();
  await site.serve(["start"], {
    CYBERSOURCE_CERT_FILE: bundle,
    CYBERSOURCE_KEY_FILE: "",
    CYBERSOURCE_CERT_PASSPHRASE: "secret",
  });
  expect((await site.token((await site.connect()).id)).status).toBe(200);
});

test("the command and the system check name the release of each process", async () => {
  const site = await ownSite({}, ["start", "--no-worker"]);
  expect((await site.cli(["--version"])).stdout).toBe("0.4.0\n");
  await expect.poll(() => site.sql("SELECT FROM processes")).toHaveLength(1);
  // As a process of the last release describes itself.
  await site.sql(`INSERT INTO processes (id, hostname, is_worker, key_ids, pool_ids, presents, calls, seen_at)
    SELECT gen_random_uuid(), 'older', true, key_ids, pool_ids, presents, calls - 'version', now() FROM processes`);
  const { stdout } = await site.cli(["doctor"]);
  expect(stdout).toMatch(/ok +In use: The web process on \S+ runs Gangway 0\.4\.0/);
  expect(stdout).toMatch(/warn +In use: .* on older runs a release before 0\.4\.0/);
});
