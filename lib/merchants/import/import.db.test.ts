import { request } from "node:http";
import { beforeEach, expect, test } from "vitest";
import { times } from "@/test/support/use-site";
import { useSite } from "@/test/support/in-process";
import { workbook } from "@/test/support/workbook";
import { importSteps } from "@/test/support/import-steps";

const site = useSite({ RECONNECT_MAIL_DELAY_SECONDS: "0" });
beforeEach(() => site.sql("DELETE FROM merchants").then(() => {}));

const { importing, exported, rowsOf, all, result, FILE } = importSteps(site);

test("a dry run changes nothing, and the same file again, with a mark and CRLF, changes nothing either", async () => {
  expect(await importing(FILE, "?dryRun=true")).toEqual(result(3, 0, 0));
  expect((await importing(FILE, "?dry_run=true")).error.message).toContain("dry_run");
  expect(await all()).toEqual([]);
  expect(await importing(FILE)).toEqual(result(3, 0, 0));
  const before = await all();
  expect(before).toMatchObject([
    { reference: "001" },
    { cybersourceMerchantId: "0042" },
    { email: "three@shop.example" },
  ]);
  expect(await importing(`\ufeff${FILE.replaceAll("\n", "\r\n")}`)).toEqual(result(0, 0, 3));
  expect(await all()).toEqual(before);
});

test("the same file twice at once adds each merchant once", async () => {
  const file = `name\n${Array.from({ length: 2500 }, (_, n) => `Shop ${n}`).join("\n")}`;
  const [first, second] = await times(2, () => importing(file));
  expect([first.created + second.created, first.unchanged + second.unchanged]).toEqual([2500, 2500]);
  expect(rowsOf(await exported())).toHaveLength(2500);
});

test("rows update the merchant that they name, and an empty cell erases nothing", async () => {
  await importing(FILE);
  expect(
    await importing(
      "name,email,reference,cybersource_merchant_id\nUno,,001,\nTwo,,r2,0042\nThree,three@shop.example,r3,\nThree,three@shop.example,r4,",
    ),
  ).toEqual(result(1, 3, 0));
  expect(await all()).toMatchObject([
    { name: "Uno", email: "one@shop.example" },
    { reference: "r2" },
    { reference: "r3" },
    { reference: "r4" },
  ]);
  expect((await site.api("GET", "/merchants?q=uno")).body.data).toHaveLength(1);
});

test("rows with errors are named and skipped, and the rest go in", async () => {
  await importing("name,reference,cybersource_merchant_id\nKept,007,kept\nOther,r9,other");
  const rows = ["Good,,g,", "Bad,nonsense,,", "Twin,,g,", "Thief,,new,OTHER", "Kept,,7,kept"];
  expect(await importing(`name,email,reference,cybersource_merchant_id,colour\n${rows.join("\n")}`)).toEqual({
    ...result(1, 0, 0),
    ignoredColumns: ["colour"],
    warnings: [{ row: 6, message: expect.stringMatching(/leading zeros/) }],
    errors: [
      /^email: Enter one/,
      /same reference as row 2/,
      /belongs to another merchant, "Other"/,
      /leading zeros of "007"/,
    ].map((message, n) => ({ row: n + 3, message: expect.stringMatching(message) })),
  });
});

test("refresh tokens are proved in the background, outlast a fault, and are never echoed", async () => {
  const [good, delayed, foreign] = (await site.simulator.issueGrants(["good", "delayed", "foreign"])).map(
    ({ refreshToken }) => refreshToken,
  );
  await site.simulator.addFault({
    merchantId: "delayed",
    kind: "error",
    code: "merchant_not_active",
    times: 1,
  });
  const file = `name,cybersource_merchant_id,refresh_token\nGood,,${good}\nDelayed,delayed,${delayed}\nSpent,,spent-token-value\nMixed up,mine,${foreign}\n${good},,`;
  const report = await importing(file);
  expect(report).toMatchObject({
    created: 3,
    errors: [{ row: 5, message: expect.stringContaining('"foreign"') }, { row: 6 }],
  });
  const waiting = await site.dump();
  await expect
    .poll(all)
    .toMatchObject([
      { status: "active", cybersourceMerchantId: "good" },
      { status: "active" },
      { status: "pending", condition: { code: "invalid_grant" } },
    ]);
  for (const token of [good, delayed, foreign, "spent-token-value"])
    expect([JSON.stringify(report), waiting, await exported(), site.logs()].join()).not.toContain(
      token.slice(-17),
    );

  await site.api("DELETE", `/merchants/${(await all())[0].id}/connection`);
  const calls = await site.callsFor("good");
  // Only the token that was dropped is offered again.
  expect(await importing(file)).toMatchObject({ created: 0, updated: 1, unchanged: 2 });
  await expect.poll(() => site.sql("SELECT FROM pending_adoptions")).toEqual([]);
  expect(await site.callsFor("good")).toEqual(calls);
});

test("too many rows are refused before any is stored, and too many bytes before any is sent", async () => {
  expect(await site.api("POST", "/merchants/import", `name\n${"Shop\n".repeat(100_001)}`)).toMatchObject({
    status: 413,
    body: { error: { code: "too_many_rows" } },
  });
  expect(await all()).toEqual([]);
  const headers = { authorization: `Bearer ${site.key}`, "content-length": 150 * 1024 * 1024 + 1 };
  const status = await new Promise((resolve) => {
    const call = request(
      `${site.url}/api/v1/merchants/import`,
      { method: "POST", headers },
      (reply) => (resolve(reply.statusCode), call.destroy()),
    );
    call.on("error", () => {}).write("name\n");
  });
  expect(status).toBe(413);
});

test("a file whose references have lost their zeros makes no second merchant", async () => {
  const importOf = async (reference: string) =>
    (await site.api("POST", "/merchants/import", `name,email,reference\nZero,z@shop.example,${reference}`))
      .body;
  expect(await importOf("0091")).toMatchObject({ created: 1 });
  expect(await importOf("91")).toMatchObject({
    created: 0,
    errors: [{ message: expect.stringMatching(/leading zeros/) }],
  });
});

test("a reference that was stored without its format makes no second merchant, and no other row is refused", async () => {
  await importing("name,email,reference\nAlder,a@shop.example,42\nBirch,,4711");
  const rows = [
    "Alder,a@shop.example,M-00042",
    'Birch,,"4,711"',
    "Alder,a@shop.example,M-00043",
    "Cedar,,B-42",
  ];
  expect(await importing(`name,email,reference\n${rows.join("\n")}`)).toMatchObject({
    created: 2,
    errors: [2, 3].map((row) => ({ row, message: expect.stringMatching(/in another format/) })),
  });
});

test("a workbook's number that may have lost digits is kept whole as metadata, and refused as an ID", async () => {
  const long = 1234567890123450;
  const body = await workbook({
    Shops: [
      ["name", "reference", "metadata.account"],
      ["Alder", 1, long],
      ["Birch", long],
    ],
  });
  const headers = { authorization: `Bearer ${site.key}` };
  const reply = await fetch(`${site.url}/api/v1/merchants/import`, {
    method: "POST",
    headers,
    body: new Uint8Array(body),
  });
  expect((await reply.json()).errors).toEqual([
    { row: 3, message: expect.stringMatching(/rounded this long/) },
  ]);
  expect(await all()).toMatchObject([{ metadata: { account: String(long) } }]);
});

test("two shops whose reference is N/A stay two merchants", async () => {
  for (const name of ["First", "Second"])
    expect(await importing(`name,reference\n${name},N/A`)).toEqual(result(1, 0, 0));
  expect(await all()).toMatchObject([{ name: "First", reference: null }, { name: "Second" }]);
});

test("a row that renames a connected merchant is applied with a warning", async () => {
  await site.connect({ name: "Alder", email: "a@shop.example", reference: "r1" });
  expect(await importing("name,email,reference\nBirch,b@shop.example,r1")).toMatchObject({
    updated: 1,
    warnings: [
      {
        row: 2,
        message: expect.stringContaining('renames the connected merchant "Alder" and changes its email'),
      },
    ],
  });
});

test.each([
  ["Café Alder,,", "Café Alder,a@shop.example,", { updated: 1 }, /name alone/],
  ["Café Alder,a@shop.example,", "CAFÉ ALDER,a@shop.example,", { updated: 1 }, null],
  ["Alder,,4711", "Alder,,4711.0", { unchanged: 1 }, /decimals/],
  ["Birch,,", "Alder,,1.23457E+11", { created: 0 }, /rounded this long number/],
  ["Alder,,00123", "Alder Ltd,,123", { created: 1 }, /duplicate of "Alder".*leading zeros/],
  ["Alder,a@shop.example,", "Alder,b@shop.example,", { created: 1 }, /duplicate of "Alder"/],
])("%s and then %s is never a silent duplicate", async (first, second, counts, warning) => {
  await importing(`name,email,reference\n${first}`);
  const warnings = warning ? [{ row: 2, message: expect.stringMatching(warning) }] : [];
  expect(await importing(`name,email,reference\n${second}`)).toMatchObject({ ...counts, warnings });
});

test("a mistyped parameter is named as one, and an unknown language gets a plain error", async () => {
  const file = "name,locale\nKiosk,de\n";
  const { body } = await site.api("POST", "/merchants/import?dryrun=true", file);
  expect(body.error.message).toMatch(/^query: .*dryrun/);
  expect((await site.api("POST", "/merchants/import?dryRun=true", file)).body.errors).toEqual([
    { row: 2, message: "locale: Use one of en, es, fr, pt, or leave it empty." },
  ]);
});
