import type { ReactNode } from "react";
import { Card } from "@/components/ui/card";
import { ButtonLink, Link } from "@/components/ui/link";
import { counted } from "@/lib/domain/count";
import { href, type Query } from "@/lib/domain/href";
import { STUCK } from "@/lib/domain/stuck";
import type { MailingView } from "@/lib/merchants/bulk/mailings";
import { COUNT_LIMIT } from "@/lib/merchants/count-merchants";
import type { Overview } from "@/lib/overview/get-overview";

interface Task {
  n: number;
  /** Its count stops at COUNT_LIMIT. */
  capped?: boolean;
  what: string;
  advice: string;
  filter: Query;
  /** The label of the button that mails them, if a mail helps. */
  send?: string;
}

const NEVER_BACK = "opened the link and never came back";

function tasksOf(overview: Overview): Task[] {
  const { counts, stuck, mailRefused, missingScopes, expiring, previousClient } = overview;
  const stopped = (point: keyof typeof STUCK, what: string, send?: string): Task => ({
    n: stuck[point],
    what,
    advice: STUCK[point].advice,
    filter: { stuck: point },
    send,
  });
  const tasks: Task[] = [
    {
      n: counts.reauthorization_required,
      what: "must reconnect",
      advice: "Their payments have stopped.",
      filter: { status: "reauthorization_required" },
      send: "Remind",
    },
    {
      n: expiring,
      capped: true,
      what: "whose refresh token expires within 30 days",
      advice: overview.expirySlides
        ? "Cybersource extends it at each refresh, so ask only those whose refreshes fail."
        : "Their payments stop then, unless they connect again.",
      filter: { expiring: "true" },
      send: "Ask",
    },
    {
      // Those of a given-up application are among the merchants who must reconnect.
      n: previousClient && !previousClient.isGivenUp ? previousClient.left : 0,
      what: "still on the previous application",
      advice: "Each moves by connecting again, with no gap in its payments.",
      filter: { previousClient: "true" },
      send: "Ask",
    },
    {
      n: mailRefused,
      capped: true,
      what: "whose mail was not accepted",
      advice: "Each one's page gives the mail server's answer.",
      filter: { mailRefused: "true" },
      send: "Send again",
    },
    stopped("not_mailed", "not mailed yet", "Invite"),
    stopped("no_address", "with no address"),
    stopped("link_expired", "whose link has expired", "Renew"),
    stopped("failed", "whose attempt failed", "Remind"),
    stopped("declined", "declined", "Remind"),
    overview.redirectUrlSuspect
      ? { ...stopped("opened", NEVER_BACK), advice: "The likely cause is a wrong redirect URL." }
      : stopped("opened", NEVER_BACK, "Remind"),
    stopped("not_opened", "yet to open the link", "Remind"),
    {
      n: missingScopes,
      capped: true,
      what: "without a permission that you registered",
      advice: "Their connections keep working.",
      filter: { missingScopes: "true" },
      send: "Ask",
    },
  ];
  return tasks.filter(({ n }) => n > 0);
}

export function Today({ overview, mailing }: { overview: Overview; mailing: MailingView | null }): ReactNode {
  const tasks = tasksOf(overview);
  if (tasks.length === 0) return null;
  const latest = mailing && (
    <Link className="link" href={`/merchants/mailings/${mailing.id}`}>
      {mailing.done ? "See the latest invitations" : `Sending ${counted(mailing.plan.mails, "mail")}`}
    </Link>
  );
  return (
    <Card title="To do today" action={latest} flush>
      <ul className="divide-y divide-line">
        {tasks.map(({ n, capped, what, advice, filter, send }) => (
          <li key={what} className="flex min-h-13 items-center justify-between gap-3 px-4 py-2">
            <p className="min-w-0">
              <Link className="link mr-2 font-medium" href={href("/merchants", filter)}>
                {capped && n > COUNT_LIMIT
                  ? `Over ${counted(COUNT_LIMIT, "merchant")}`
                  : counted(n, "merchant")}{" "}
                {what}
              </Link>{" "}
              <span className="text-muted max-sm:block">{advice}</span>
            </p>
            {send && overview.done.mail && (
              <ButtonLink href={href("/merchants/invite", filter)}>
                {send} <span className="sr-only">those {what}</span>
              </ButtonLink>
            )}
          </li>
        ))}
      </ul>
    </Card>
  );
}
