import { expect, test } from "vitest";
import { newEncryptionKey } from "../lib/vault/secrets";
import { ownSite } from "./support/use-site";

const idOf = (key: string) => key.split(":")[0];

test("a start with a missing or wrong key, or another environment, refuses and changes nothing", async () => {
  const site = await ownSite();
  await site.connect();
  await site.server.stop();
  const id = idOf(site.env.ENCRYPTION_KEYS!);
  const snapshot = () => site.sql("SELECT c::text, i::text FROM connections c, installation i");
  const before = await snapshot();
  for (const [settings, message] of [
    [{ ENCRYPTION_KEYS: newEncryptionKey() }, `needs the key "${id}"`],
    [
      { ENCRYPTION_KEYS: `${id}:${Buffer.alloc(32).toString("base64")}` },
      `The key "${id}" in ENCRYPTION_KEYS does not open`,
    ],
    [{ CYBERSOURCE_ENVIRONMENT: "production" }, 'belongs to "test"'],
  ] as const) {
    expect(await site.cli(["start"], settings)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(message),
    });
  }
  expect(await snapshot()).toEqual(before);
});

test("rotation waits for every process to have the key, can be interrupted, and runs while the app serves", async () => {
  const site = await ownSite();
  const { id } = await site.connect();
  const { link } = await site.invite();
  const { accessToken } = (await site.token(id)).body;
  const newKey = (await site.cli(["keys", "generate"])).stdout.trim();
  site.env.ENCRYPTION_KEYS = `${newKey},${site.env.ENCRYPTION_KEYS}`;
  expect((await site.cli(["keys", "rotate"])).stderr).toContain("Restart every process");
  await site.server.stop();
  const server = await site.serve();

  // The lock holds the rotation half-way, after the tokens and before the links.
  const holder = await site.pool.connect();
  await holder.query("BEGIN; LOCK invitations IN EXCLUSIVE MODE");
  const interrupted = site.gangway(["keys", "rotate"]);
  await interrupted.printed(/connections.refresh_token: 1 of 1/);
  await interrupted.kill();
  holder.release(true);
  expect((await site.token(id)).body.accessToken).toBe(accessToken);
  expect((await site.cli(["keys", "rotate"])).stdout).toContain(idOf(newKey));

  await server.stop();
  await site.serve(["start"], { ENCRYPTION_KEYS: newKey });
  expect((await site.token(id)).body.accessToken).toBe(accessToken);
  expect((await site.check(id)).status).toBe("active");
  expect((await fetch(link)).status).toBe(200);
});
