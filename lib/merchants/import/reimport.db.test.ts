// An export that comes back after somebody else, or a spreadsheet, has changed something.
import { beforeEach, expect, test } from "vitest";
import { CLI } from "@/lib/domain/permissions";
import { useSite } from "@/test/support/in-process";
import { previewImport } from "./preview-import";
import { runImport, startImport } from "./run-import";

const site = useSite({}, { worker: false });
let id: string;
const original = {
  name: "Café Ünï",
  email: "a@shop.example",
  reference: "1E5",
  metadata: { owner: "Ana", version: "1.10" },
};
beforeEach(async () => {
  await site.sql("DELETE FROM merchants");
  id = (await site.api("POST", "/merchants", original)).body.id;
});

const exported = async () =>
  (
    await fetch(`${site.url}/api/v1/merchants/export`, { headers: { authorization: `Bearer ${site.key}` } })
  ).text();
const send = async (file: string) => (await site.api("POST", "/merchants/import", file)).body;
const change = (fields: object) => site.api("PATCH", `/merchants/${id}`, fields);
const upload = (text: string) => new Request(site.url, { method: "POST", body: text });

test("an export that nobody has touched changes nothing and warns of nothing", async () => {
  expect(await send(await exported())).toMatchObject({ unchanged: 1, errors: [], warnings: [] });
});

test("a cell that is only out of date does not undo a correction, and the row's own change is made", async () => {
  const file = await exported();
  await change({ email: "b@shop.example", metadata: { owner: "Ben" } });
  const { updated, warnings } = await send(
    file.replace("Café Ünï", "Café").replace("gangway_seen", "Gangway Seen"),
  );
  expect([updated, warnings[0].message]).toEqual([
    1,
    expect.stringMatching(/email.*"b@shop.example".*"a@shop.example".*owner.*"Ben".*"Ana"/),
  ]);
  expect(await site.merchant(id)).toMatchObject({
    name: "Café",
    email: "b@shop.example",
    metadata: { owner: "Ben" },
  });
  expect(JSON.stringify(await site.events(id))).not.toMatch(/Café|shop\.example/);
});

test("a value that both have changed is an error with both, and the same file twice is none", async () => {
  const file = await exported();
  const mine = file.replace("a@shop", "mine@shop");
  expect([(await send(mine)).updated, (await send(mine)).unchanged]).toEqual([1, 1]);
  expect((await send(file.replace("a@shop", "theirs@shop"))).errors[0].message).toMatch(
    /"mine@shop.example".*"theirs@shop.example"/,
  );
});

test("numbers that a spreadsheet has respelled are not stored", async () => {
  const file = await exported();
  expect((await send(file.replace(",1E5,", ",100000,"))).warnings[0].message).toContain('"1E5"');
  expect((await send(file.replace(",1.10,", ",1.1,"))).warnings[0].message).toContain('"1.10"');
  expect(await site.merchant(id)).toMatchObject(original);
  expect(await send(file.replace(",1.10,", ",1.2,"))).toMatchObject({ updated: 1, warnings: [] });
});

test("N/A is an empty cell, and an emptied cell says why it changes nothing", async () => {
  const { unchanged, warnings } = await send(
    (await exported()).replace(",Ana,", ",N/A,").replace("a@shop.example", ""),
  );
  expect([unchanged, warnings[0].message]).toEqual([
    1,
    expect.stringMatching(/email: An empty cell.*owner: An empty cell/),
  ]);
  expect(await site.merchant(id)).toMatchObject(original);
});

test("a preview shows old beside new, and its import undoes nothing that changed since", async () => {
  const importId = await previewImport(
    CLI,
    upload("name,email,reference,metadata.owner\nCafé Ünï,a@shop.example,1E5,Ben"),
    "a.csv",
  );
  expect(await site.sql("SELECT message FROM import_rows WHERE import_id = $1", [importId])).toEqual([
    { message: 'Changes metadata.owner from "Ana" to "Ben".' },
  ]);
  await change({ email: "b@shop.example" });
  await startImport(CLI, importId);
  await runImport(importId);
  expect(await site.merchant(id)).toMatchObject({ email: "b@shop.example", metadata: { owner: "Ben" } });
});
