import { readdirSync, rmSync } from "node:fs";
import { parseEnv } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { scratchFolder } from "./support/folders";
import { BIN, freePort, launch } from "./support/processes";

test("the simulator runs alone on fixed ports, keeps its settings, and takes a consent as JSON", async () => {
  const [dir, port] = [scratchFolder(), await freePort(), await freePort()];
  const run = (...args: string[]) => {
    const child = launch(process.execPath, [BIN, "simulator", ...args], dir, {});
    onTestFinished(async () => void (await child.kill()));
    return child;
  };
  onTestFinished(() => rmSync(dir, { recursive: true }));
  const start = async () => {
    const child = run("--port", String(port));
    await child.printed(/CA_FILE=.*\n/);
    return { ...child, env: parseEnv(child.output()) };
  };
  const first = await start();
  expect(first.env).toMatchObject({
    CYBERSOURCE_ENVIRONMENT: "test",
    CYBERSOURCE_API_URL: `https://127.0.0.1:${port + 1}`,
  });
  expect(readdirSync(`${dir}/.gangway`)).toEqual([`simulator-${port}`]);
  expect(await run("--port", String(port + 1)).exited).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("EADDRINUSE"),
  });
  expect(await run("--port", "many").exited).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("--port"),
  });

  const back = "http://localhost:9/api/oauth/callback";
  const query = { sub: "oauth", client_id: first.env.CYBERSOURCE_CLIENT_ID!, redirect_url: back, state: "s" };
  const consent = async (body: object, changes = {}) => {
    const authorizeUrl = `${first.env.CYBERSOURCE_AUTHORIZE_URL}?${new URLSearchParams({ ...query, ...changes })}`;
    const reply = await fetch(`http://127.0.0.1:${port}/control/consent`, {
      method: "POST",
      body: JSON.stringify({ authorizeUrl, ...body }),
    });
    return { status: reply.status, ...(await reply.json()) };
  };
  expect((await consent({ merchantId: "shop" })).redirectUrl).toMatch(/callback\?code=.+&state=s$/);
  expect((await consent({ decision: "deny" })).redirectUrl).toBe(back);
  expect(await consent({})).toMatchObject({ status: 400, error: expect.stringContaining("merchantId") });
  expect(await consent({ merchantId: "shop" }, { client_id: "other" })).toMatchObject({
    status: 400,
    error: expect.stringContaining("client_not_found"),
  });

  expect((await first.stop()).code).toBe(0);
  expect((await start()).env).toEqual(first.env);
});
