import type { ReactNode } from "react";
import { Card } from "@/components/ui/card";
import { ButtonLink, Link } from "@/components/ui/link";
import { Notice } from "@/components/ui/notice";
import { counted } from "@/lib/domain/count";
import type { Group } from "@/lib/domain/groups";
import { href } from "@/lib/domain/href";
import { filterQuery } from "@/lib/domain/merchant";
import type { MailingView } from "@/lib/merchants/bulk/mailings";
import { COUNT_LIMIT } from "@/lib/merchants/count-merchants";
import type { Overview } from "@/lib/overview/get-overview";

interface Words {
  what: string;
  advice: string;
  /** The label of the button that mails them, if a mail helps. */
  send?: string;
}

/** In the order of their urgency. Merchants whose imported token is being checked need nothing from anybody. */
function wordsFor({
  expirySlides,
  redirectUrlSuspect,
  mailsByItself,
}: Overview): Partial<Record<Group, Words>> {
  const neverBack = "went to Cybersource and never came back";
  return {
    must_reconnect: { what: "must reconnect", advice: "Their payments have stopped.", send: "Remind" },
    expiring: {
      what: "whose refresh token expires within 30 days",
      advice: expirySlides
        ? "Cybersource extends it at each refresh, so ask only those whose refreshes fail."
        : "Their payments stop then, unless they connect again.",
      send: "Ask",
    },
    previous_client: {
      what: "still on the previous application",
      advice: "Each moves by connecting again.",
      send: "Ask",
    },
    not_mailed: {
      what: "not mailed yet",
      advice: "Send their invitations, or download their links.",
      send: "Invite",
    },
    no_address: { what: "with no address", advice: "Add their email addresses, or download their links." },
    link_expired: { what: "whose link has expired", advice: "A new mail brings a new link.", send: "Renew" },
    failed: { what: "whose attempt failed", advice: "Each one's timeline says why.", send: "Remind" },
    declined: {
      what: "declined",
      advice: "They chose Deny, or lack the role to allow access.",
      send: "Remind",
    },
    sent: redirectUrlSuspect
      ? { what: neverBack, advice: "The likely cause is a wrong redirect URL." }
      : { what: neverBack, advice: "They may need an Account Owner to sign in.", send: "Remind" },
    opened: {
      what: "opened the link and went no further",
      advice: "A mail scanner may have opened it for them.",
      send: "Remind",
    },
    in_app: {
      what: "started in your app and did not finish",
      advice: "Your app can offer the button again.",
    },
    not_opened: {
      what: "yet to open the link",
      advice: mailsByItself
        ? "Gangway sends two reminders, 3 and 8 days after the first mail."
        : "Automatic reminders are off.",
      send: "Remind",
    },
    lacks_permission: {
      what: "without a permission that you registered",
      advice: "Asking does not interrupt a connection.",
      send: "Ask",
    },
  };
}

const upToLimit = (n: number): string =>
  n === COUNT_LIMIT + 1 ? `Over ${counted(COUNT_LIMIT, "merchant")}` : counted(n, "merchant");

/** These merchants are also in their groups below. */
export function RefusedMailNotice({ count }: { count: number }): ReactNode {
  if (count === 0) return null;
  return (
    <Notice tone="warn">
      <Link className="link" href="/merchants?mailRefused=true">
        {upToLimit(count)} whose mail was not accepted
      </Link>
      . Each one’s page gives the mail server’s answer.
    </Notice>
  );
}

export function Today({ overview, mailing }: { overview: Overview; mailing: MailingView | null }): ReactNode {
  const tasks = Object.entries(wordsFor(overview)).flatMap(([group, words]) =>
    overview.tasks.filter((task) => task.group === group).map((task) => ({ ...task, ...words })),
  );
  if (tasks.length === 0) return null;
  const latest = mailing && (
    <Link className="link" href={`/merchants/mailings/${mailing.id}`}>
      {mailing.done ? "See the latest invitations" : `Sending ${counted(mailing.plan.mails, "mail")}`}
    </Link>
  );
  return (
    <Card title="To do today" action={latest} flush>
      <ul className="divide-y divide-line">
        {tasks.map(({ n, what, advice, filter, send, canMail }) => (
          <li key={what} className="flex min-h-13 items-center justify-between gap-3 px-4 py-2">
            <p className="min-w-0">
              <Link className="link mr-2 font-medium" href={href("/merchants", filterQuery(filter))}>
                {upToLimit(n)} {what}
              </Link>{" "}
              <span className="text-muted max-sm:block">{advice}</span>
            </p>
            {send && canMail && (
              <ButtonLink href={href("/merchants/invite", filterQuery(filter))}>
                {send} <span className="sr-only">those {what}</span>
              </ButtonLink>
            )}
          </li>
        ))}
      </ul>
    </Card>
  );
}
