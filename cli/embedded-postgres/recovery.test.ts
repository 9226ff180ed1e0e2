import { spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { removeDataDir } from "@/test/support/remove-data-dir";
import { findProcess } from "./processes";
import { isUp, makeDataDir, open, query, serverPid, startApp } from "@/test/support/embedded-postgres";

async function leaveOrphan(dataDir: string): Promise<{ url: string; pid: number }> {
  const app = startApp(dataDir);
  const url = await app.nextLine();
  await query(url, "CREATE TABLE kept AS SELECT 7 AS n");
  await app.kill();
  return { url, pid: serverPid(dataDir) };
}

test("adopts the server of a killed app, and stops it on release", async () => {
  const dataDir = makeDataDir();
  const { url, pid } = await leaveOrphan(dataDir);
  const database = await open(dataDir);
  expect([database.url, serverPid(dataDir)]).toEqual([url, pid]);
  await database.release();
  expect(findProcess(pid)).toBeUndefined();
});

test("recovers when the server was killed too", async () => {
  const dataDir = makeDataDir();
  process.kill((await leaveOrphan(dataDir)).pid, "SIGKILL");
  expect(await query((await open(dataDir)).url, "TABLE kept")).toEqual([{ n: 7 }]);
});

test("leaves alone another cluster's server that has the stale pid", async () => {
  const [dataDir, otherDir] = [makeDataDir(), makeDataDir()];
  await (await open(dataDir)).release();
  const other = await leaveOrphan(otherDir);
  writeFileSync(
    join(dataDir, "postgres/postmaster.pid"),
    readFileSync(join(otherDir, "postgres/postmaster.pid")),
  );

  const database = await open(dataDir);
  expect(database.url).not.toBe(other.url);
  await database.release();
  expect(await isUp(other.url)).toBe(true);
  await removeDataDir(otherDir);
  expect(findProcess(other.pid)).toBeUndefined();
});

test("counts a zombie as gone", async () => {
  const parent = spawn("sh", ["-c", "sleep 600 & echo $!; exec sleep 600"]);
  onTestFinished(() => void parent.kill());
  const pid = parseInt(String(await once(parent.stdout, "data")));
  await expect.poll(() => findProcess(parent.pid!)?.command).toMatch(/^sleep/);
  process.kill(pid, "SIGKILL");
  await expect.poll(() => findProcess(pid)).toBeUndefined();
  expect(process.kill(pid, 0)).toBe(true);
});

test("starts the server again on the same port however it ends", async () => {
  const dataDir = makeDataDir();
  const [first, second] = [await open(dataDir), await open(dataDir)];
  for (const signal of ["SIGKILL", "SIGTERM", "SIGINT"]) {
    const pid = serverPid(dataDir);
    process.kill(pid, signal);
    await expect.poll(() => findProcess(pid)).toBeUndefined();
    await expect.poll(() => isUp(first.url)).toBe(true);
  }
  await Promise.all([first.release(), second.release()]);
  expect(await isUp(first.url)).toBe(false);
});

test("starts after a kill during the first start", async () => {
  const dataDir = makeDataDir();
  const app = startApp(dataDir, { detached: true });
  await expect.poll(() => readdirSync(dataDir).join(), { interval: 10 }).toMatch(/postgres\.(partial|link)/);
  process.kill(-app.child.pid!, "SIGKILL");
  expect(await isUp((await open(dataDir)).url)).toBe(true);
});

test("quotes the server's reason for not starting", async () => {
  const dataDir = makeDataDir();
  await (await open(dataDir)).release();
  appendFileSync(join(dataDir, "postgres/postgresql.conf"), "no_such_setting = 1\n");
  await expect(open(dataDir)).rejects.toThrow(/no_such_setting/);
});

test("refuses a cluster for as long as another container has it open", async () => {
  const dataDir = makeDataDir();
  await (await open(dataDir)).release();
  writeFileSync(join(dataDir, "postgres/postmaster.pid"), `${process.pid}\n`);
  const beat = (): void => writeFileSync(join(dataDir, "postgres.heartbeat"), `elsewhere ${Date.now()}`);
  beat();
  const timer = setInterval(beat, 50);
  await expect(open(dataDir).finally(() => clearInterval(timer))).rejects.toThrow(/another container/);
  expect(await isUp((await open(dataDir)).url)).toBe(true);
});
