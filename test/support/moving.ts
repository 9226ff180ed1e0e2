import type { Site } from "./site";

/** The settings for each stage of a move from the simulator's first application to its second. */
export async function stagesOfMove(site: Pick<Site, "simulator">) {
  const [old, next] = await site.simulator.applications();
  const done = { CYBERSOURCE_CLIENT_ID: next.clientId, CYBERSOURCE_CLIENT_SECRET: next.clientSecret };
  const moving = {
    ...done,
    CYBERSOURCE_PREVIOUS_CLIENT_ID: old.clientId,
    CYBERSOURCE_PREVIOUS_CLIENT_SECRET: old.clientSecret,
  };
  return {
    old: old.clientId,
    next: next.clientId,
    moving,
    done,
    givenUp: { ...moving, CYBERSOURCE_PREVIOUS_CLIENT_SECRET: "none" },
  };
}

export async function countByClient({ sql }: Pick<Site, "sql">) {
  const rows = await sql("SELECT client_id, count(*)::int FROM connections GROUP BY 1");
  return Object.fromEntries(rows.map((row) => [row.client_id, row.count]));
}

/** Has a merchant consent again, with a new link or the one that it was mailed. */
export async function reconnect(site: Site, { id, account }: { id: string; account: string }, link?: string) {
  link ??= (await site.api("POST", `/merchants/${id}/invitations`, {})).body.url;
  const { visitor, callback } = await site.consent(link, account);
  return visitor.finish(callback);
}
