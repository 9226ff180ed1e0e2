import path from "node:path";
import {
  measureExport,
  measureFirstReads,
  measureImport,
  measureInvitation,
  measurePages,
  measureRefreshes,
  measureRevocation,
  measureStarts,
  measureWideWorker,
} from "./measure";
import { report, reportBeside } from "./report";
import { FILE_ROWS, idsOf, seed } from "./seed";
import { startSubject, withMemory, type Subject } from "./subject";
import { measureClient, measureReadRate, measureReads } from "./token-reads";

// BESIDE names a built checkout of another release, to compare with at the first size.
const { BESIDE } = process.env;
const [fewer = 10_000, more = 10 * fewer] = process.argv
  .slice(2)
  .map((size) => Number(size.replace(/[,_]/g, "")));
if (!(fewer >= 10_000 && more >= fewer))
  throw new Error('Give two sizes from 10000 up, as in "npm run bench -- 10000 1000000".');
const small = await startSubject(fewer);
const large = await (BESIDE
  ? startSubject(fewer, path.resolve(BESIDE, "bin/gangway.js"))
  : startSubject(more));
const subjects = [small, large];
const closeAll = (): Promise<unknown> => Promise.all(subjects.map(({ site }) => site.close()));
process.once("SIGINT", () => void closeAll().then(() => process.exit(130)));

async function compareSizes(): Promise<void> {
  console.error("Reading tokens, pages and the export…");
  await withMemory(subjects, "memory", async () => {
    for (const subject of subjects) await measureFirstReads(subject);
    for (const subject of subjects) await measureReads(subject);
    for (const subject of subjects) await measureClient(subject);
    await measurePages(subjects);
    for (const subject of subjects) await measureExport(subject);
  });
  console.error("Refreshing…");
  for (const subject of subjects) {
    await measureRefreshes(subject);
    await measureWideWorker(subject);
    await measureRevocation(subject);
    await measureInvitation(subject);
  }
  await measureStarts(subjects);
  report(small, large);
}

async function takeTurns(
  rounds: number,
  measure: (subject: Subject, round: number, rounds: number) => Promise<void>,
): Promise<Subject["figures"][][]> {
  const results = [];
  while (results.length < rounds) {
    for (const subject of subjects)
      await measure(Object.assign(subject, { figures: {} }), results.length, rounds);
    results.push(subjects.map(({ figures }) => figures));
  }
  return results;
}

async function compareBuilds(): Promise<void> {
  reportBeside((await takeTurns(25, measureFirstReads)).slice(4));
  const readRate = (subject: Subject): Promise<void> =>
    withMemory([subject], "memory", () => measureReadRate(subject));
  reportBeside((await takeTurns(25, readRate)).slice(4));
  reportBeside(await takeTurns(11, measureWideWorker));
  reportBeside(await takeTurns(1, measureExport));
  reportBeside(await takeTurns(1, (subject) => measureStarts([subject])));
}

try {
  for (const subject of subjects) {
    console.error(`Importing and seeding ${subject.size.toLocaleString("en")} merchants…`);
    await withMemory([subject], "importMemory", () => measureImport(subject));
    await seed(subject, !BESIDE);
    subject.ids = await idsOf(
      subject.site,
      `SELECT id FROM merchants WHERE status = 'active' ORDER BY random() LIMIT ${FILE_ROWS}`,
    );
  }
  await (BESIDE ? compareBuilds() : compareSizes());
} finally {
  await closeAll();
}
