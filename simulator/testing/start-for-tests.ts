import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, afterEach } from "vitest";
import { startSimulator } from "../start-simulator";
import { Partner, REDIRECT_URL } from "./partner";

/** One simulator for the calling test file, reset after each test. */
export async function startForTests(): Promise<{ partner: Partner; dataDir: string }> {
  const dataDir = mkdtempSync(join(tmpdir(), "simulator-"));
  const simulator = await startSimulator({ dataDir, redirectUrl: REDIRECT_URL });
  const partner = new Partner(simulator.settings);
  afterEach(() => partner.control.reset());
  afterAll(async () => {
    await simulator.stop();
    rmSync(dataDir, { recursive: true });
  });
  return { partner, dataDir };
}
