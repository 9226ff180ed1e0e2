import { stringify } from "csv-stringify/sync";
import fc from "fast-check";
import { expect, test } from "vitest";
import iconv from "iconv-lite";
import { tidy } from "@/lib/domain/tidy";
import { workbook, zip } from "@/test/support/workbook";
import { readFile } from "./read-file";
import { readRow } from "./read-row";

function open(file: Buffer | string, options = {}, chunk = 7) {
  const bytes = Buffer.from(file);
  const pieces = Array.from({ length: Math.ceil(bytes.length / chunk) }, (_, n) =>
    bytes.subarray(n * chunk, (n + 1) * chunk),
  );
  return readFile(() => pieces, options);
}

async function read(file: Buffer | string, options = {}) {
  const { header, rows } = await open(file, options);
  const found = [];
  for await (const batch of rows()) {
    for (const row of batch) {
      const { values, error } = readRow(row, header);
      found.push({ row: row.row, values: values ?? error });
    }
  }
  return found;
}
const valuesOf = async (file: Buffer | string, options = {}) =>
  (await read(file, options)).map(({ values }) => values);
const namesOf = async (file: Buffer | string, options = {}) =>
  (await valuesOf(file, options)).map((values) => values.name ?? values);

const CLEAN =
  'name,email,reference,cybersource_merchant_id\n"Café, Bar; Grill",a@b.example,00123,007\nJoe’s 12" Pizza,,r2,\n';
const NONE = {
  metadata: null,
  email: null,
  cybersourceMerchantId: null,
  locale: null,
  refreshToken: null,
  gangwayId: null,
};
const EXPECTED = [
  {
    ...NONE,
    name: "Café, Bar; Grill",
    email: "a@b.example",
    reference: "00123",
    cybersourceMerchantId: "007",
  },
  { ...NONE, name: 'Joe’s 12" Pizza', reference: "r2" },
];
const separatedBy = (mark: string) => CLEAN.replace(/,(?! )/g, mark);

test.each([
  ["clean", CLEAN],
  ["a byte-order mark and CRLF", `\ufeff${CLEAN.replaceAll("\n", "\r\n")}`],
  ["CR alone", CLEAN.replaceAll("\n", "\r")],
  ["UTF-16LE with tabs", Buffer.from(`\ufeff${separatedBy("\t")}`, "utf16le")],
  ["UTF-16BE without a mark", Buffer.from(CLEAN, "utf16le").swap16()],
  ["Windows-1252 with semicolons", Buffer.from(separatedBy(";").replace("’", "\x92"), "latin1")],
  ["pasted with its fence", `\`\`\`csv\n${CLEAN}\`\`\`\n`],
  ["Excel's sep= line", `sep=;\n${separatedBy(";")}`],
  ["a title and empty rows", `Merchants, by name\n"December\n,,,\n${CLEAN.replace("\n", "\n\n , ,,\n")}\n\n`],
  [
    "headers in another case, order and spacing",
    ' Cybersource Merchant ID ,REFERENCE,E-Mail,Notes, Name\n007,="00123", A@B.example ,x,"Café, Bar; Grill"\n,r2,,,Joe’s 12" Pizza',
  ],
])("%s", async (_, file) => {
  expect(await valuesOf(file)).toEqual(EXPECTED);
});

test("rows are numbered as a spreadsheet numbers them", async () => {
  expect((await read('Title\n\nname,email\n"Two\nlines",\n\nLast,')).map(({ row }) => row)).toEqual([4, 6]);
});

test("in a list of names alone, a comma is part of the name", async () => {
  expect(await valuesOf("Name\nAcme, Inc.\n")).toMatchObject([{ name: "Acme, Inc." }]);
});

test.each([
  ["", /empty/],
  ["PK\x03\x04rest", /damaged or cut short/],
  [zip({ mimetype: "a spreadsheet of another kind" }), /not an Excel .xlsx/],
  [
    Buffer.concat([Buffer.from("d0cf11e0a1b11ae1", "hex"), Buffer.from("EncryptedPackage", "utf16le")]),
    /protected by a password/,
  ],
  [Buffer.from("d0cf11e0a1b11ae1", "hex"), /old .xls workbook/],
  ["Acme,a@b.example\n", /No header with a "name"/],
  ["name,Email,e-mail\n", /"Email" and "e-mail" mean the same/],
  ['name,email\nFine,\n"Open,a@b.example\nNext,\n', /Row 3 has a quote/],
  [Buffer.concat([Buffer.from("name\nCafé\n"), Buffer.from("Crème\n", "latin1")]), /encoding is unclear/],
])("a file that cannot be read says why (%#)", async (file, message) => {
  await expect(read(file)).rejects.toThrow(message);
});

test.each([
  ["Acme, Inc.,r1", /more cells than the header/],
  [",r1", /name: Required/],
  ['"Open,r1\nNext",r2', /runs on into the next rows/],
])("the row %j says what is wrong", async (row, message) => {
  expect(await valuesOf(`name,reference\n${row}`)).toEqual([expect.stringMatching(message)]);
});

test("a stray quote in any column is reported, and a space after a closing quote is harmless", async () => {
  expect(await valuesOf('name,notes\nA,"big\nB,ok\nC,"fine"\n"D" ,"two\nlines"\n')).toMatchObject([
    expect.stringMatching(/runs on into the next rows/),
    { name: "D" },
  ]);
});

test("any names survive any separator, line end and Unicode encoding", async () => {
  const name = fc
    .string({ unit: fc.constantFrom(...'aZ0 ,;"é漢😀'), minLength: 1 })
    .filter((text) => tidy(text) !== "");
  const form = fc.record({
    delimiter: fc.constantFrom(",", ";", "\t"),
    record_delimiter: fc.constantFrom("\n", "\r\n"),
    quoted: fc.boolean(),
  });
  await fc.assert(
    fc.asyncProperty(
      fc.array(name),
      form,
      fc.constantFrom("utf8", "utf16le"),
      async (names, options, encoding) => {
        const text = stringify([["reference", "name"], ...names.map((value) => ["", value])], options);
        expect(await valuesOf(Buffer.from(`\ufeff${text}`, encoding))).toMatchObject(
          names.map((value) => ({ name: tidy(value) })),
        );
      },
    ),
    { seed: 1 },
  );
});

test.each([
  ["windows-1252", "JOSÉ’S TACOS"],
  ["windows-1252", "„Weiß“"],
  ["windows-1252", "Crème Brûlée São João Åkesson"],
  ["macintosh", "García López"],
  ["macintosh", "Müller"],
  ["windows-1250", "Łódź"],
  ["windows-1254", "Yıldız Şekerleme"],
  ["cp850", "Müller Café"],
  ["windows-1251", "Магазин Москва"],
  ["shift_jis", "東京の小さな本屋さん"],
])("%s: %s is read, with a warning that shows the guess", async (encoding, name) => {
  const file = iconv.encode(`name,email\n${name},a@b.example\n`, encoding);
  expect(await namesOf(file)).toEqual([name]);
  expect((await open(file)).warnings).toEqual([{ row: null, message: expect.stringContaining(`"${name}"`) }]);
});

test("an encoding can be named in place of the guess", async () => {
  const file = iconv.encode("name\nČech\n", "windows-1250");
  expect(await namesOf(file, { encoding: "Windows-1250" })).toEqual(["Čech"]);
  await expect(open(file, { encoding: "klingon" })).rejects.toThrow(/encoding: Use a name/);
});

test.each(["N/A", "n/a", "NULL", "(null)", "#N/A", "#REF!", "#WERT!", "-", "—", "\\N", "None", "NaN", "?"])(
  "%s is an empty cell",
  async (cell) => {
    expect(
      await valuesOf(`name,email,reference,mid,locale,refresh_token\nShop${`,${cell}`.repeat(5)}`),
    ).toEqual([{ ...NONE, name: "Shop", reference: null }]);
  },
);

test("marks, quotes, padding and regional locales are cleaned", async () => {
  expect(
    await valuesOf("name,email,mid,locale\nShop\0\0,\u200fo’neil@shop.test,\u200eabc,pt-BR\nTwo,,,en_US"),
  ).toMatchObject([
    { name: "Shop", email: "o'neil@shop.test", cybersourceMerchantId: "abc", locale: "pt" },
    { locale: "en" },
  ]);
});

test.each(["Account Name", "Company", "Merchant", "Customer Name", "DBA Name", "Legal Name", "Organization"])(
  "the name may be under %s",
  async (title) => {
    expect(await namesOf(`Phone,${title}\n555,Shop`)).toEqual(["Shop"]);
  },
);

test("of several headers for a name, the likeliest is taken", async () => {
  expect(await namesOf("Legal Name,DBA Name\nShop Holdings,Shop")).toEqual(["Shop"]);
});

test("a cell may begin with a quote and hold a line break", async () => {
  expect(await namesOf('name,email\n"""The Barn""\nTown",\n')).toEqual(['"The Barn" Town']);
});

test.each([
  ["Total,,4711000", [4]],
  ["\n(1 rows affected)", [5]],
  ["\n\nMerchant report,,\nCopyright (c) 2026 Example,,\n\nGenerated By: Mia,,", [6, 7, 9]],
  ["\nThese figures are not audited", [5]],
  ["\nPrinted 3 Jan 2027,,", [5]],
  ["\nStand: 3. Januar,", [5]],
  ["\nVertraulich,,\n\nページ 1,,", [5, 7]],
  ["\nTotal,,2\nAuditado,,", [5, 6]],
])("the footer %j is skipped with a warning", async (footer, rows) => {
  const file = `name,email,reference\nTotal Fitness,,1\nTotal,total@shop.test,2\n${footer}\n`;
  expect(await namesOf(file)).toEqual(["Total Fitness", "Total"]);
  expect((await open(file)).warnings.map(({ row }) => row)).toEqual(rows);
});

test.each([
  ["name,email\nOne,a@b.example\n\nTotal Fitness,\nThe Very Last Little Shop,", 3, [4, 5]],
  ["name\nOne\nTwo\n\nThree", 3, [5]],
  ["name,email\nOne,a@b.example\n\nTwo,b@b.example", 2, []],
  ["name,email\nOne,a@b.example\n\nTwo,\nThree,c@b.example", 3, []],
  ["name,reference\nOne,1\nTwo,2\n\nPrinted January 3, 2027", 3, [5]],
  ["name,reference\n\nOne,1\n\nTwo,2\n\nThree,3", 3, []],
  ["name,email\n\nOne,", 1, []],
  ["name\n\nOne\n\nTwo\n\nThree", 3, []],
])(
  "shops after an empty row are imported, with a warning if they could be a footer: %j",
  async (file, shops, rows) => {
    expect(await namesOf(file)).toHaveLength(shops);
    expect((await open(file)).warnings.map(({ row }) => row)).toEqual(rows);
  },
);

test("a workbook's first sheet with a header is read, with numbers as they are shown", async () => {
  const file = await workbook({
    Notes: [["Nothing here"]],
    Shops: [
      ["Report"],
      [],
      ["Company", "Reference", "MID"],
      ["Łódź & Co", { value: 123, format: "00000" }, 4711],
      ["Long", Number("12345678901234567890")],
    ],
  });
  expect(await read(file)).toMatchObject([
    { row: 4, values: { name: "Łódź & Co", reference: "00123", cybersourceMerchantId: "4711" } },
    { row: 5, values: { reference: "1.23457E+19" } },
  ]);
  expect(await open(file)).toMatchObject({
    sheet: "Shops",
    warnings: [{ message: expect.stringContaining('"Shops"') }],
  });
});

test("a workbook that would unpack beyond the limit is refused", async () => {
  await expect(open(zip({ "xl/workbook.xml": " ".repeat(101 * 2 ** 20) }), {}, 65_536)).rejects.toThrow(
    /100 MB when unpacked/,
  );
});

test("columns can be assigned, in a file with no header too", async () => {
  const options = { mayAsk: true, noHeader: true, columns: { name: 1, reference: 0 } };
  expect(await valuesOf("1;One\n2;Two", options)).toMatchObject([
    { name: "One", reference: "1" },
    { name: "Two" },
  ]);
});
