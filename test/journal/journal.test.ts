import { expect, test } from "vitest";
import { Story, type Trouble } from "./story";

const STORIES = Number(process.env.JOURNAL_STORIES ?? 200);

/** Plays seeded stories, and returns what broke, with its seed, and how often the journal changed the database. */
async function play(...troubles: Trouble[]) {
  const total = { broken: [] as string[], store: 0, restore: 0, end: 0 };
  for (let seed = 0; seed < STORIES; seed++) {
    const { broken, changes } = await new Story(seed, troubles).play(400);
    total.broken.push(...broken.slice(0, 1).map((promise) => `seed ${seed}: ${promise}`));
    for (const way of ["store", "restore", "end"] as const) total[way] += changes[way];
  }
  return total;
}

test("when nothing goes wrong but the clocks, the journal has every token and never changes the database", async () => {
  expect(await play()).toEqual({ broken: [], store: 0, restore: 0, end: 0 });
});

test("once a full disk has room again, the journal has every token", async () => {
  expect(await play("full disks")).toEqual({ broken: [], store: 0, restore: 0, end: 0 });
});

test("a database that has lost nothing is changed only by a reply that it never got", async () => {
  const { store, ...rest } = await play("crashes", "full disks");
  expect(rest).toEqual({ broken: [], restore: 0, end: 0 });
  expect(store).toBeGreaterThan(5);
});

test("a restore keeps the newest token that any journal has, and no grant returns once its ending was read", async () => {
  const { broken, restore, end } = await play("restores", "crashes", "full disks");
  expect(broken).toEqual([]);
  expect(Math.min(restore, end)).toBeGreaterThan(20);
});
