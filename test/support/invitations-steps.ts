import { expect } from "vitest";
import type { Site } from "./site";

/** The steps that the tests of invitations share, in their own process and on real ones. */
export function invitationSteps(site: Site) {
  const add = (rows: string[], on = site) =>
    on.api("POST", "/merchants/import", `name,email,merchant_id,metadata.owner\n${rows.join("\n")}`);
  const send = async (query = "", body = {}) => (await site.api("POST", `/invitations?${query}`, body)).body;
  const list = async (query: string) =>
    (await site.api("GET", `/merchants?limit=200&sort=name&${query}`)).body.data;
  const names = async (query: string) => (await list(query)).map(({ name }) => name);

  /** Waits until the outbox is empty, so that a count of mails is final. */
  const settled = (on = site) =>
    expect
      .poll(() =>
        on.sql("SELECT FROM link_mails WHERE state IN ('waiting', 'queued') UNION ALL SELECT FROM mails"),
      )
      .toEqual([]);

  async function allow(link: string, account: string, choice = {}) {
    const { visitor, callback } = await site.consent(link, account, choice);
    return visitor.finish(callback);
  }

  return { add, send, list, names, settled, allow };
}
