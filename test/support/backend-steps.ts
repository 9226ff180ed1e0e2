import type { Site } from "./site";

/** The steps that the tests of the backend's API share, in their own process and on real ones. */
export function backendSteps(site: Site) {
  const create = async (fields: object) => (await site.api("POST", "/merchants", fields)).body;

  async function listAll(query: string) {
    const rows = [];
    for (let cursor = ""; cursor !== null;) {
      const { body } = await site.api("GET", `/merchants?limit=2&${query}${cursor && `&cursor=${cursor}`}`);
      rows.push(...body.data);
      cursor = body.nextCursor;
    }
    return rows;
  }

  return { create, listAll };
}
