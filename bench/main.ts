import {
  measureExport,
  measureFirstReads,
  measureImport,
  measureInvitation,
  measurePages,
  measureRefreshes,
} from "./measure";
import { report } from "./report";
import { idsOf, seed } from "./seed";
import { startSubject, withMemory } from "./subject";
import { measureClient, measureReads } from "./token-reads";

const [small, large] = [await startSubject(10_000), await startSubject(100_000)];
const subjects = [small, large];
const closeAll = (): Promise<unknown> => Promise.all(subjects.map(({ site }) => site.close()));
process.once("SIGINT", () => void closeAll().then(() => process.exit(130)));

try {
  for (const subject of subjects) {
    console.error(`Importing and seeding ${subject.size.toLocaleString("en")} merchants…`);
    await withMemory([subject], "importMemory", () => measureImport(subject));
    await seed(subject.site);
    subject.ids = await idsOf(subject.site, "SELECT id FROM merchants WHERE status = 'active'");
  }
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
    await measureInvitation(subject);
  }
  report(small, large);
} finally {
  await closeAll();
}
