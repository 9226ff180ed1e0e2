// `gangway tokens export`, on real processes with single-use tokens.
import { existsSync, readFileSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { countByStatus, watchedSite } from "./support/grants";
import { backUpGrants, expectWhole, refreshAll } from "./support/journal";
import { freePort } from "./support/processes";
import { seedGrants } from "./support/seed-grants";
import { ownSite } from "./support/use-site";

const exported = (site) => site.sql("SELECT data FROM events WHERE type = 'tokens.exported'");

test("200 grants are carried into a second installation, where all refresh, and the first stays in standby", async () => {
  const site = await watchedSite();
  const admin = await site.addStaff("admin");
  const [first] = await seedGrants(site, 200);
  const details = { name: '=Café "Z", Ltd', reference: "007", locale: "fr", metadata: { plan: "gold" } };
  await site.api("PATCH", `/merchants/${first.id}`, details);
  await site.invite();
  const restore = await backUpGrants(site);
  await refreshAll(site);
  const file = path.join(site.dir, "tokens.csv");
  expect(await site.cli(["tokens", "export", file])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("Stop every process"),
  });
  expect(existsSync(file)).toBe(false);
  await site.server.stop();
  // Every stored token is now spent, and only the journal has their successors.
  await restore();

  const { code, stdout } = await site.cli(["tokens", "export", file]);
  expect([code, stdout]).toEqual([0, expect.stringContaining("201 merchants and 200 refresh tokens")]);
  expect(stdout).not.toContain("eyJ");
  expect(statSync(file).mode & 0o777).toBe(0o600);
  expect(site.smtp.to(admin.email).map(({ subject }) => subject)).toEqual([
    expect.stringContaining("being exported"),
  ]);
  expect(await exported(site)).toEqual([
    { data: { description: expect.stringMatching(/^200 grants, by the user/) } },
  ]);
  await site.serve();
  expect(await site.token(first.id)).toMatchObject({ status: 503, body: { error: { code: "standby" } } });
  expect((await site.cli(["doctor"])).stdout).toMatch(/Standby: The refresh tokens were exported/);

  const second = await ownSite({ CYBERSOURCE_API_URL: site.settings.apiUrl });
  const { body } = await second.api("POST", "/merchants/import", readFileSync(file, "utf8"));
  expect(body).toMatchObject({ created: 201, errors: [], warnings: [] });
  expect(body).not.toHaveProperty("ignoredColumns");
  await expect.poll(() => countByStatus(second)).toEqual({ active: 200, pending: 1 });
  await expectWhole(site, second, { active: 200, pending: 1 });
  expect((await second.api("GET", "/merchants?reference=007")).body.data).toMatchObject([details]);
});

test("nothing is overwritten or exported when it cannot be done properly, and take-over undoes an export", async () => {
  const site = await watchedSite({}, ["start", "--no-worker"]);
  await site.addStaff("admin");
  await site.adoptMany(2);
  const { refreshToken: unchecked } = await site.simulator.issueGrant("imported");
  await site.api("POST", "/merchants/import", `name,refresh_token\nImported,${unchecked}`);
  await site.server.stop();
  const [taken, link, file] = ["taken.csv", "link.csv", "tokens.csv"].map((name) =>
    path.join(site.dir, name),
  );
  writeFileSync(taken, "mine");
  symlinkSync(path.join(site.dir, "elsewhere"), link);
  for (const [target, env, reason] of [
    [taken, {}, "already exists"],
    [link, {}, "already exists"],
    [path.join(site.dir, "missing/tokens.csv"), {}, "cannot be created"],
    [file, { STANDBY: "true" }, "Only the live installation"],
    [file, { SMTP_URL: `smtp://127.0.0.1:${await freePort()}` }, "The admins could not be told"],
  ] as const)
    expect(await site.cli(["tokens", "export", target], env)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(reason),
    });
  expect([readFileSync(taken, "utf8"), existsSync(file), await exported(site), site.smtp.mails]).toEqual([
    "mine",
    false,
    [],
    [],
  ]);
  expect((await site.cli(["doctor"])).stdout).not.toContain("Standby");

  expect((await site.cli(["tokens", "export", file], { SMTP_URL: "" })).stdout).toContain(
    "No admin was mailed",
  );
  expect(readFileSync(file, "utf8")).toContain(unchecked);
  expect((await site.cli(["take-over"])).stdout).toContain("nothing uses the exported tokens");
  await site.serve();
  await expect.poll(() => countByStatus(site)).toEqual({ active: 3 });
});

test("an export that fails halfway leaves no file, and says that Gangway is in standby", async () => {
  const site = await ownSite();
  const [, { id }] = await site.adoptMany(2);
  await site.server.stop();
  await site.sql("UPDATE connections SET refresh_token = access_token WHERE merchant_id = $1", [id]);
  const file = path.join(site.dir, "tokens.csv");
  const { code, stderr } = await site.cli(["tokens", "export", file]);
  expect([code, existsSync(file)]).toEqual([1, false]);
  expect(stderr).toContain("The file was removed, and Gangway is in standby");
});
