import path from "node:path";
import { shown } from "./find-header";
import { wrongKind } from "./table";
import { readPart, type Parts } from "./workbook-parts";

/** Where a workbook keeps what, and the settings that bear on every cell. */
export interface Outline {
  visibleSheets: { name: string; part: string }[];
  stringsPart: string;
  stylesPart: string;
  /** Dates count from 1904, as in workbooks from old Macs. */
  from1904: boolean;
  /** Its writer left the formulas for the spreadsheet program to calculate. */
  uncalculated: boolean;
}

interface Relation {
  id: string;
  kind: string;
  part: string;
}

export const isOn = (flag: string | undefined): boolean => flag === "1" || flag === "true";

/** ECMA-376, part 2: a part may have any name, and is found through the relationships of the one that uses it. */
async function relationsOf(parts: Parts, source: string): Promise<Relation[]> {
  const { dir, base } = path.posix.parse(source);
  const relations: Relation[] = [];
  await readPart(parts, path.posix.join(dir, "_rels", `${base}.rels`), {
    open: (_, { Id: id = "", Type = "", Target = "" }) => {
      const part = path.posix.resolve("/", dir, Target.replaceAll("\\", "/")).slice(1);
      relations.push({ id, kind: path.posix.basename(Type), part });
    },
  });
  return relations;
}

const partOfKind = (relations: Relation[], wanted: string, usual: string): string =>
  relations.find(({ kind }) => kind === wanted)?.part ?? usual;

export async function readOutline(parts: Parts): Promise<Outline> {
  const notWorkbook = wrongKind(
    "This is not an Excel .xlsx workbook. Save it as .xlsx or CSV, and import that.",
  );
  const main = partOfKind(await relationsOf(parts, ""), "officeDocument", "xl/workbook.xml");
  // An .xlsb workbook has the same parts, but they are not XML.
  if (main.endsWith(".bin")) throw notWorkbook;
  const relations = await relationsOf(parts, main);
  const outline: Outline = {
    visibleSheets: [],
    stringsPart: partOfKind(relations, "sharedStrings", "xl/sharedStrings.xml"),
    stylesPart: partOfKind(relations, "styles", "xl/styles.xml"),
    from1904: false,
    uncalculated: false,
  };
  const targets = new Map<string | undefined, string>(relations.map(({ id, part }) => [id, part]));
  let isWorkbook = false;
  await readPart(parts, main, {
    open: (tag, { name = "", state = "visible", ...others }) => {
      isWorkbook ||= tag === "workbook";
      if (tag === "workbookPr") outline.from1904 ||= isOn(others.date1904);
      if (tag === "calcPr") outline.uncalculated = isOn(others.fullCalcOnLoad);
      if (tag !== "sheet" || state !== "visible") return;
      const id = Object.entries(others).find(([attribute]) => attribute.endsWith(":id"))?.[1];
      outline.visibleSheets.push({ name: shown(name), part: targets.get(id) ?? "" });
    },
  });
  if (!isWorkbook) throw notWorkbook;
  return outline;
}
