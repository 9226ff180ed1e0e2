import { spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, mkdtempSync, readFileSync, rmSync, statSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { build } from "esbuild";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { listenOnLoopback } from "./listen";
import {
  findRunningSimulator,
  startSimulator,
  type RunningSimulator,
  type SimulatorSettings,
} from "./start-simulator";
import { Partner, REDIRECT_URL } from "./testing/partner";

const dataDir = mkdtempSync(join(tmpdir(), "simulator-"));
const options = { dataDir, redirectUrl: REDIRECT_URL };
const journal = join(dataDir, "journal.jsonl");
afterAll(() => rmSync(dataDir, { recursive: true }));

async function start(): Promise<RunningSimulator> {
  const simulator = await startSimulator(options);
  onTestFinished(simulator.stop);
  return simulator;
}

async function startInChild(): Promise<{ settings: SimulatorSettings; kill(): Promise<unknown> }> {
  const outfile = join(dataDir, "child.cjs");
  const contents = `require("./start-simulator").startSimulator(${JSON.stringify(options)})
    .then(({ settings }) => process.send(settings));`;
  await build({
    stdin: { contents, resolveDir: import.meta.dirname },
    bundle: true,
    platform: "node",
    outfile,
  });
  const child = spawn(process.execPath, [outfile], { stdio: ["ignore", "inherit", "inherit", "ipc"] });
  const exited = once(child, "exit");
  onTestFinished(() => void child.kill("SIGKILL"));
  const [settings] = (await once(child, "message")) as [SimulatorSettings];
  return { settings, kill: () => (child.kill("SIGKILL"), exited) };
}

test("everything it answered with survives a kill and a torn write, and none is stored raw", async () => {
  const child = await startInChild();
  expect(await findRunningSimulator(dataDir)).toEqual(child.settings);
  const before = new Partner(child.settings);
  await before.control.configure({ accessTtlSeconds: 60 });
  const code = await before.code("shop");
  const { refreshToken: spent } = await before.control.issueGrant("shop");
  const { json } = await before.refresh(spent);
  await child.kill();
  appendFileSync(journal, '[{"hash":"cut sho');
  expect(await findRunningSimulator(dataDir)).toBeNull();

  const after = new Partner((await start()).settings);
  expect(after.settings.clientSecret).toBe(child.settings.clientSecret);
  expect((await after.api(json.access_token)).status).toBe(200);
  expect((await after.refresh(json.refresh_token)).json.expires_in).toBe(60);
  expect((await after.refresh(spent)).json.error).toBe("invalid_grant");
  expect((await after.exchange(code)).status).toBe(200);
  for (const secret of [code, spent, json.access_token])
    expect(readFileSync(journal, "utf8")).not.toContain(secret);
  expect(statSync(after.settings.keyFile).mode & 0o777).toBe(0o600);
});

test("keeps its ports while they are free, and moves when one is taken", async () => {
  const first = await start();
  await first.stop();
  const squatter = await listenOnLoopback(createServer(), Number(new URL(first.settings.apiUrl).port));
  onTestFinished(squatter.close);
  const { settings } = await start();
  expect(settings.controlUrl).toBe(first.settings.controlUrl);
  expect(settings.apiUrl).not.toBe(first.settings.apiUrl);
});

test("refuses to share its folder", async () => {
  const { settings } = await start();
  await expect(startSimulator(options)).rejects.toThrow("already using");
  expect(await findRunningSimulator(dataDir)).toEqual(settings);
});

test("stopping ends hanging requests", async () => {
  const simulator = await start();
  const partner = new Partner(simulator.settings);
  await partner.control.addFault({ kind: "hang" });
  const hanging = partner.refresh("token").catch((error: unknown) => error);
  await expect.poll(partner.control.stats).toMatchObject({ tokenCalls: 1 });
  await simulator.stop();
  expect(await hanging).toMatchObject({ code: "ECONNRESET" });
  expect(await findRunningSimulator(dataDir)).toBeNull();
});
