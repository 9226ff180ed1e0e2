import { parse } from "csv-parse/sync";
import type { Site } from "./site";

/** The steps that the tests of imports share, in their own process and on real ones. */
export function importSteps(site: Site) {
  const importing = async (file: string, query = "") =>
    (await site.api("POST", `/merchants/import${query}`, file)).body;
  const exported = async (query = "") =>
    Buffer.from(
      await (
        await fetch(`${site.url}/api/v1/merchants/export${query}`, {
          headers: { authorization: `Bearer ${site.key}` },
        })
      ).arrayBuffer(),
    ).toString();
  const rowsOf = (csv: string) => parse(csv, { columns: true, bom: true }) as Record<string, string>[];
  const all = async () => (await site.api("GET", "/merchants")).body.data.reverse();
  const result = (created: number, updated: number, unchanged: number) => ({
    created,
    updated,
    unchanged,
    errors: [],
    warnings: [],
  });

  const FILE =
    "name,email,reference,cybersource_merchant_id\nOne,one@shop.example,001,\nTwo,,,0042\nThree,three@shop.example,,\n";

  return { importing, exported, rowsOf, all, result, FILE };
}
