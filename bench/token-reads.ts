import { execFile } from "node:child_process";
import { writeFile } from "node:fs/promises";
import path from "node:path";
import { promisify } from "node:util";
import pLimit from "p-limit";
import { Gangway } from "@/client/src/gangway";
import { startBareServer } from "./bare-server";
import { percentile, secondsFor } from "./load";
import { idsOf } from "./seed";
import type { Subject } from "./subject";

const [WARM_UP, ROUNDS] = [2, 7];

interface Turn {
  perSecond: number;
  p99: number;
  errors: number;
}

async function wrk(url: string, key: string, merchantsFile: string): Promise<Turn> {
  const args = ["-t1", "-c16", "-d2s", "-H", `authorization: Bearer ${key}`, "-s", "bench/reads.lua"];
  const { stdout } = await promisify(execFile)("wrk", [
    ...args,
    url.replace("localhost", "127.0.0.1"),
    "--",
    merchantsFile,
  ]);
  const turn = JSON.parse(stdout.slice(stdout.indexOf("{"))) as Turn;
  if (turn.errors > 0) throw new Error(`${turn.errors} token reads failed.`);
  return turn;
}

/** Gangway and the bare server take turns, so that whatever else the machine does falls on both alike. */
export async function measureReads({ site, ids, figures }: Subject): Promise<void> {
  const references = await idsOf(
    site,
    "SELECT 'ref:' || reference AS id FROM merchants WHERE status = 'active' LIMIT 100000",
  );
  const [byId, byRef] = [path.join(site.dir, "ids.txt"), path.join(site.dir, "references.txt")];
  await Promise.all([writeFile(byId, ids.join("\n")), writeFile(byRef, references.join("\n"))]);
  const headers = { authorization: `Bearer ${site.key}` };
  const bare = await startBareServer(
    await fetch(`${site.url}/api/v1/merchants/${ids[0]}/token`, { method: "POST", headers }),
  );
  const rounds: Record<string, number>[] = [];
  try {
    while (rounds.length < WARM_UP + ROUNDS) {
      const id = await wrk(site.url, site.key, byId);
      const plain = await wrk(bare.url, site.key, byId);
      const ref = await wrk(site.url, site.key, byRef);
      rounds.push({
        bare: plain.perSecond,
        reads: id.perSecond,
        readP99: id.p99,
        readShare: id.perSecond / plain.perSecond,
        refShare: ref.perSecond / plain.perSecond,
      });
    }
  } finally {
    bare.stop();
  }
  for (const name of Object.keys(rounds[0] ?? {}))
    figures[name] = percentile(
      rounds.slice(WARM_UP).map((round) => round[name] ?? NaN),
      0.5,
    );
}

export async function measureReadRate({ site, ids, figures }: Subject): Promise<void> {
  const file = path.join(site.dir, "ids.txt");
  await writeFile(file, ids.join("\n"));
  figures.reads = (await wrk(site.url, site.key, file)).perSecond;
}

/** The first pass has to ask Gangway for every token. The second finds them all in the client's memory. */
export async function measureClient({ site, ids, figures }: Subject): Promise<void> {
  const gangway = new Gangway({ url: site.url, apiKey: site.key });
  const merchants = ids.slice(0, 9000);
  const pass = async (): Promise<void> => void (await pLimit(16).map(merchants, (id) => gangway.token(id)));
  for (const name of ["clientCold", "clientWarm"])
    figures[name] = merchants.length / (await secondsFor(pass));
}
