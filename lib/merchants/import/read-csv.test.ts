import { stringify } from "csv-stringify/sync";
import fc from "fast-check";
import { expect, test } from "vitest";
import { tidy } from "@/lib/domain/tidy";
import { readCsv } from "./read-csv";
import { readRow } from "./read-row";

async function read(file: Buffer | string, chunk = 7) {
  const bytes = Buffer.from(file);
  const { header, records } = await readCsv(() =>
    Array.from({ length: Math.ceil(bytes.length / chunk) }, (_, n) =>
      bytes.subarray(n * chunk, (n + 1) * chunk),
    ),
  );
  const rows = [];
  for await (const { row, cells } of records()) rows.push({ row, values: readRow(cells, header) });
  return rows;
}
const valuesOf = async (file: Buffer | string) => (await read(file)).map(({ values }) => values);

const CLEAN =
  'name,email,reference,cybersource_merchant_id\n"Café, Bar; Grill",a@b.example,00123,007\nJoe’s 12" Pizza,,r2,\n';
const NONE = { email: null, cybersourceMerchantId: null, locale: null, refreshToken: null, gangwayId: null };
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
  ["PK\x03\x04rest", /workbook.*CSV/],
  [Buffer.from("d0cf11e0a1b11ae1", "hex"), /workbook.*CSV/],
  ["Acme,a@b.example\n", /No header with a "name"/],
  ["name,Email,e-mail\n", /"Email" and "e-mail" mean the same/],
  ['name,email\nFine,\n"Open,a@b.example\nNext,\n', /Row 3 has a quote/],
  [Buffer.concat([Buffer.from("name\nCafé\n"), Buffer.from("Crème\n", "latin1")]), /encoding is unclear/],
  [Buffer.from("name\n\xcc\xe0\xe3\xe0\xe7\xe8\xed\n", "latin1"), /encoding is unclear.*line 2/],
  [Buffer.from("name\nM\x9fller\n", "latin1"), /encoding is unclear/],
])("a file that cannot be read says why (%#)", async (file, message) => {
  await expect(read(file, 1000)).rejects.toThrow(message);
});

test.each([
  ["Acme, Inc.,r1", /more cells than the header/],
  ["Acme,1.23E+11", /reference: The spreadsheet has rounded/],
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
