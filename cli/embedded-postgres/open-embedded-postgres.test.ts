import { once } from "node:events";
import { appendFileSync, mkdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { embeddedPostgresExists } from "./open-embedded-postgres";
import { isUp, makeDataDir, open, query, serverPid, startApp } from "@/test/support/embedded-postgres";

test("creates a durable, private database that searches names in any script", async () => {
  const dataDir = makeDataDir();
  expect(embeddedPostgresExists(dataDir)).toBe(false);
  const { url, location } = await open(dataDir);
  expect(embeddedPostgresExists(dataDir)).toBe(true);

  await query(url, "CREATE EXTENSION pg_trgm");
  const [facts] = await query(
    url,
    `SELECT current_database() AS name, current_setting('fsync') AS fsync,
       current_setting('listen_addresses') AS host, lower('ÉCOLE Ж') AS lower,
       similarity('ÉÈÊ', 'éèê') AS accented, cardinality(show_trgm('東京商店')) AS cjk`,
  );
  expect(facts).toEqual({
    name: "gangway",
    fsync: "on",
    host: "127.0.0.1",
    lower: "école ж",
    accented: 1,
    cjk: 5,
  });
  expect(statSync(join(location, "gangway-password")).mode & 0o777).toBe(0o600);
  await expect(query(url.replace(/:\w+@/, ":wrong@"), "SELECT 1")).rejects.toThrow(/password/);
});

test("keeps statements and values out of the log, and the log small", async () => {
  const dataDir = makeDataDir();
  const { url } = await open(dataDir);
  const log = join(dataDir, "postgres.log");
  await expect(query(url, "SELECT $1::int AS hush", ["hush"])).rejects.toThrow(/hush/);
  expect(readFileSync(log, "utf8")).toMatch(/ready to accept/);
  expect(readFileSync(log, "utf8")).not.toMatch(/hush/);

  appendFileSync(log, Buffer.alloc(2 * 1024 * 1024, "x"));
  await expect.poll(() => statSync(log).size).toBeLessThan(1024);
});

test("keeps its data, and its port while that is free", async () => {
  const dataDir = makeDataDir();
  const first = await open(dataDir);
  await query(first.url, "CREATE TABLE kept AS SELECT 7 AS n");
  await first.release();
  expect(await isUp(first.url)).toBe(false);

  const second = await open(dataDir);
  expect(second.url).toBe(first.url);
  await second.release();

  const squatter = createServer().listen(Number(new URL(first.url).port), "127.0.0.1");
  onTestFinished(() => void squatter.close());
  await once(squatter, "listening");
  const third = await open(dataDir);
  expect(third.url).not.toBe(first.url);
  expect(await query(third.url, "TABLE kept")).toEqual([{ n: 7 }]);
});

test("processes that start together share one server, and the last one stops it", async () => {
  const dataDir = makeDataDir();
  const [first, ...others] = [startApp(dataDir), startApp(dataDir), startApp(dataDir)] as const;
  const url = await first.nextLine();
  for (const other of others) expect(await other.nextLine()).toBe(url);
  const pid = serverPid(dataDir);

  await first.release();
  expect(await isUp(url)).toBe(true);
  expect(serverPid(dataDir)).toBe(pid);
  await Promise.all(others.map((other) => other.release()));
  expect(await isUp(url)).toBe(false);
});

test("outlives a Ctrl-C sent to the app's process group", async () => {
  const dataDir = makeDataDir();
  const app = startApp(dataDir, { detached: true });
  const url = await app.nextLine();
  const pid = serverPid(dataDir);
  process.kill(-app.child.pid!, "SIGINT");
  expect(await app.nextLine()).toBe("interrupted");
  expect(await isUp(url)).toBe(true);
  expect(serverPid(dataDir)).toBe(pid);
});

test("refuses a dangling link", async () => {
  const dataDir = makeDataDir();
  symlinkSync(join(dataDir, "gone"), join(dataDir, "postgres"));
  expect(embeddedPostgresExists(dataDir)).toBe(true);
  await expect(open(dataDir)).rejects.toThrow(/gone, which is missing.*delete the link/);
});

test.each([
  ["notes.txt", /not a PostgreSQL cluster/],
  ["PG_VERSION", /made by PostgreSQL 12/],
])("refuses a folder that holds only %s", async (file, message) => {
  const dataDir = makeDataDir();
  mkdirSync(join(dataDir, "postgres"));
  writeFileSync(join(dataDir, "postgres", file), "12\n");
  await expect(open(dataDir)).rejects.toThrow(message);
});

test("explains a data folder that is a file", async () => {
  const file = join(makeDataDir(), "file");
  writeFileSync(file, "");
  await expect(open(file)).rejects.toThrow(/DATA_DIR must be a writable folder/);
});
