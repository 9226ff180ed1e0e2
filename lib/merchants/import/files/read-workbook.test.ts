import fc from "fast-check";
import { zipSync } from "fflate";
import { expect, test } from "vitest";
import { zip } from "@/test/support/workbook";
import { readFile } from "../read-file";

const escaped = (text: string) => text.replace(/[&<"]/g, (mark) => `&#${mark.charCodeAt(0)};`);
const inline = (text: string) => `<c t="inlineStr"><is><t>${escaped(text)}</t></is></c>`;
const relations = (targets: Record<string, string>) =>
  `<Relationships>${Object.entries(targets).map(([kind, to]) => `<Relationship Id="${kind}" Type="urn:x/${kind}" Target="${to}"/>`)}</Relationships>`;

/** A workbook under the header Name, Reference. Style 1 has the format, given as a pattern or a built-in number. */
function partsOf(rows: string, { format = 0 as string | number, strings = "", settings = "" } = {}) {
  const [id, code] = typeof format === "string" ? [164, format] : [format, "0"];
  return {
    "_rels/.rels": relations({ officeDocument: "xl/workbook.xml" }),
    "xl/_rels/workbook.xml.rels": relations({
      worksheet: "sheet.xml",
      sharedStrings: "sharedStrings.xml",
      styles: "styles.xml",
    }),
    "xl/workbook.xml": `<workbook xmlns:r="r">${settings}<sheets><sheet name="Shops" r:id="worksheet"/></sheets></workbook>`,
    "xl/sharedStrings.xml": `<sst><si><t>Name</t></si>${strings}</sst>`,
    "xl/styles.xml": `<styleSheet><numFmts><numFmt numFmtId="164" formatCode="${escaped(code)}"/></numFmts>
      <cellXfs><xf numFmtId="0"/><xf numFmtId="${id}"/></cellXfs><dxfs><dxf><numFmt numFmtId="164" formatCode="0.0"/></dxf></dxfs></styleSheet>`,
    "xl/sheet.xml": `<worksheet><sheetData><row><c t="s"><v>0</v></c>${inline("Reference")}</row>${rows}</sheetData></worksheet>`,
  };
}

async function read(file: Uint8Array) {
  const { rows, warnings } = await readFile(() => [file]);
  const cells = [];
  for await (const batch of rows()) cells.push(...batch.map((row) => row.cells));
  return { cells, warnings };
}

async function referenceIn(cell: string, options = {}) {
  const { cells, warnings } = await read(zip(partsOf(`<row>${inline("Shop")}${cell}</row>`, options)));
  return [cells[0][1] ?? "", ...warnings.map(({ row, message }) => `${row} ${message}`)];
}

const styled = (value: string | number) => `<c s="1"><v>${value}</v></c>`;

test.each([
  ["an empty shared string", '<c t="s"><v/></c>', ""],
  ["a shared string with no value", '<c t="s"/>', ""],
  ["a shared string of white space", '<c t="s"><v> </v></c>', ""],
  ["an inline string that is repeated", '<c t="inlineStr"><v>4711</v><is><t>4711</t></is></c>', "4711"],
  ["an inline string in the wrong place", '<c t="inlineStr"><v>4711</v></c>', "4711"],
  [
    "rich text with a reading aid",
    '<c t="inlineStr"><is><r><t>東</t></r><r><t>京</t></r><rPh><t>と</t></rPh></is></c>',
    "東京",
  ],
  ["an escape in either case", inline("a_x000d_b_x000A_c"), "a\rb\nc"],
  ["an escaped escape", inline("a_x005f_x000d_"), "a_x000d_"],
  ["a truth value", '<c t="b"><v>1</v></c>', "TRUE"],
  ["a calculated text", '<c t="str"><f>A2</f><v>acme</v></c>', "acme"],
  ["a calculated empty text", '<c t="str"><f>""</f><v></v></c>', ""],
  ["a calculated zero", "<c><f>1-1</f><v>0</v></c>", "0"],
  ["a sum in binary fractions", "<c><v>0.30000000000000004</v></c>", "0.3"],
  ["a number of 19 digits", "<c><v>1234567890123456789</v></c>", "1234567890123456789"],
  ["a number that Excel has rounded", "<c><v>1234567890123450</v></c>", "1234567890123450"],
  ["a number of 16 digits, as Java writes it", "<c><v>1.234567890123456E15</v></c>", "1234567890123456"],
])("%s", async (_, cell, text) => {
  expect(await referenceIn(cell)).toEqual([text]);
});

test.each([
  ["000000", 41, "000041"],
  ['"M-"00000', 42, "M-00042"],
  ["000\\-0000", 43, "000-0043"],
  ["000000;@", 44, "000044"],
  ["[Red]0000", 45, "0045"],
  ['broken"', 46, "46"],
  [3, 4711, "4,711"],
  [0, 123456789012345, "123456789012345"],
  [11, 123456789012345, "123456789012345"],
  [49, 123456789012345, "123456789012345"],
])("in the format %s, %d is %s", async (format, value, text) => {
  expect(await referenceIn(styled(value), { format })).toEqual([text]);
});

test("a text is shown in its format too", async () => {
  const options = { format: '"M-"@', strings: "<si><t>birch</t></si>" };
  expect(await referenceIn('<c s="1" t="s"><v>1</v></c>', options)).toEqual(["M-birch"]);
});

test.each([
  [styled(45352), { format: "yyyy-mm-dd" }, "2024-03-01"],
  [styled(45352), { format: 16 }, "1-Mar"],
  [styled(43890), { format: "yyyy-mm-dd", settings: '<workbookPr date1904="1"/>' }, "2024-03-01"],
  ['<c s="1" t="d"><v>2024-03-01T00:00:00Z</v></c>', { format: "d.m.yyyy" }, "1.3.2024"],
  [styled(123456789012), { format: 14 }, "123456789012"],
])("a date as an ID is read as shown, with a warning (%#)", async (cell, options, text) => {
  expect(await referenceIn(cell, options)).toEqual([
    text,
    expect.stringMatching(/^2 reference: This is a date/),
  ]);
});

test.each([
  ["<c><f>A2</f><v/></c>", ""],
  ['<c t="str"><f>A2</f></c>', ""],
  ['<c t="str"><f t="shared" si="0"/></c>', '<calcPr fullCalcOnLoad="1"/>'],
  ["<c><f>A2</f><v>0</v></c>", '<calcPr fullCalcOnLoad="true"/>'],
])("the formula %s was never calculated, and is empty with a warning", async (cell, settings) => {
  expect(await referenceIn(cell, { settings })).toEqual([
    "",
    expect.stringMatching(/^2 reference: A formula has no stored/),
  ]);
});

test("a row of nothing but such formulas has a warning, and a column that is not imported has none", async () => {
  const rows = `<row><c><f>X1</f></c></row><row>${inline("Shop")}<c/><c><f>X1</f></c>${styled(45352)}</row>`;
  expect((await read(zip(partsOf(rows, { format: 14 })))).warnings).toEqual([
    { row: 2, message: expect.stringMatching(/^name: A formula/) },
  ]);
});

test("hidden rows are read with a warning, of which a hundred are listed", async () => {
  const rows = `<row hidden="0">${inline("Open")}</row>${`<row hidden="1">${inline("Closed")}</row>`.repeat(150)}`;
  const { cells, warnings } = await read(zip(partsOf(rows)));
  expect([cells.length, warnings.length]).toEqual([151, 101]);
  expect(warnings.slice(0, 2)).toEqual([
    { row: null, message: expect.stringMatching(/^150 rows.*hidden/) },
    { row: 3, message: expect.stringContaining("hidden") },
  ]);
});

test("parts are found under any name, and in UTF-16", async () => {
  const usual = partsOf(`<row>${inline("Köln")}${styled(7)}</row>`, { format: "000" });
  const parts = {
    "_rels/.rels": relations({ officeDocument: "/book/Main22.xml" }),
    "book/_rels/main22.xml.rels": relations({
      worksheet: "../my%20sheet.xml",
      sharedStrings: "/text.xml",
      styles: "a\\b.xml",
    }),
    "book/main22.xml": usual["xl/workbook.xml"],
    "my sheet.xml": usual["xl/sheet.xml"],
    "text.xml": usual["xl/sharedStrings.xml"],
    "book/a/b.xml": usual["xl/styles.xml"],
  };
  for (const encoding of ["utf8", "utf16le"] as const) {
    const files = Object.entries(parts).map(([name, text]) => [name, Buffer.from(`\ufeff${text}`, encoding)]);
    expect((await read(zipSync(Object.fromEntries(files)))).cells).toEqual([["Köln", "007"]]);
  }
});

test("a document of another kind is not taken for a workbook", async () => {
  const file = zip({ "_rels/.rels": relations({ officeDocument: "word.xml" }), "word.xml": "<document/>" });
  await expect(read(file)).rejects.toThrow(/not an Excel .xlsx/);
});

test("no whole number of up to 15 digits is rounded, and no text is changed", async () => {
  const formats = fc.constantFrom(0, 1, 11, 48, 49, "General", "0.0E+0", "#");
  await fc.assert(
    fc.asyncProperty(fc.bigInt(1n, 10n ** 15n - 1n), formats, fc.boolean(), async (number, format, short) => {
      const stored = short ? Number(number).toExponential().toUpperCase() : String(number);
      expect(await referenceIn(styled(stored), { format })).toEqual([String(number)]);
    }),
    { seed: 1 },
  );
  await fc.assert(
    fc.asyncProperty(fc.string({ unit: fc.constantFrom(..."_x0Dd<&é😀 ") }), async (text) => {
      const strings = `<si><t>${escaped(text.replaceAll("_", "_x005F_"))}</t></si>`;
      expect(await referenceIn('<c t="s"><v>1</v></c>', { strings })).toEqual([text]);
    }),
    { seed: 1 },
  );
});
