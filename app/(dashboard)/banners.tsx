import type { ReactNode } from "react";
import { ActionButton } from "@/components/ui/action-button";
import { Code } from "@/components/ui/badge";
import { Link } from "@/components/ui/link";
import { Notice } from "@/components/ui/notice";
import { Time } from "@/components/ui/time";
import { isRefusal } from "@/lib/domain/conditions";
import { explain } from "@/lib/domain/explain";
import { describeLosses, LOST_GRANTS_PATH } from "@/lib/domain/lifecycle/scattered-losses";
import type { MailPause } from "@/lib/events/mail-pause";
import type { IncidentWarning, Warnings } from "@/lib/overview/get-warnings";
import { resumeMailAction } from "./settings/actions";
import { declareRefusalsAction } from "./support/actions";

const DECLARE = {
  title: "Declare the refusals real?",
  text: "For each merchant that Cybersource still refuses, Gangway stops serving tokens and opens a case. Merchants whose grant was refused are asked to reconnect. Do this only if you have checked the client secret and know that these merchants lost access.",
  button: "Declare them real",
};

function IncidentBanner({ incident, admin }: { incident: IncidentWarning; admin: boolean }): ReactNode {
  const { id, code, since, caseId, previous } = incident;
  const { title, meaning } = explain(code, "partner", { previous });
  const inDoubt = isRefusal(code);
  return (
    <Notice tone="bad" role="alert">
      <p>
        <strong>{title}</strong> (<Code>{code}</Code>), first seen <Time value={since} />.
      </p>
      <p>
        {meaning} {inDoubt && "Check the client secret first. "}
        Refreshes are slowed until one succeeds.{" "}
        {code === "client_not_active"
          ? "A merchant's token is served until its next refresh fails, but Cybersource may refuse it. "
          : "Valid tokens are still served. "}
        <Link className="link" href={`/support/${caseId}`}>
          See what to do
        </Link>
      </p>
      {inDoubt && admin && (
        <div className="mt-2">
          <ActionButton action={declareRefusalsAction} values={{ incidentId: id }} confirm={DECLARE}>
            Declare the refusals real
          </ActionButton>
        </div>
      )}
    </Notice>
  );
}

function LossesBanner({ count }: { count: number }): ReactNode {
  const { title, meaning, nextStep } = describeLosses(count);
  return (
    <Notice tone="warn" role="status">
      <strong>{title}.</strong> {meaning} {nextStep}{" "}
      <Link className="link" href={LOST_GRANTS_PATH}>
        See the merchants
      </Link>
    </Notice>
  );
}

function MailPauseBanner({ reason, since, admin }: MailPause & { admin: boolean }): ReactNode {
  return (
    <Notice tone="warn" role="status">
      <p>
        <strong>Sending mail was paused</strong> <Time value={since} />. {reason} All mail waits, and no
        merchant is at fault. Gangway keeps trying by itself.
      </p>
      {admin && (
        <div className="mt-2 flex flex-wrap items-center gap-x-3 gap-y-1">
          <ActionButton action={resumeMailAction}>Resume now</ActionButton>
          <span>Check the login, the sender and the quota at your mail provider first.</span>
        </div>
      )}
    </Notice>
  );
}

export function Banners({ warnings, admin }: { warnings: Warnings; admin: boolean }): ReactNode {
  const { standby, incidents, scatteredLosses, workerAlive, mailPause, certificateDaysLeft: days } = warnings;
  return (
    <>
      {standby && (
        <Notice tone="warn" role="status">
          <strong>Standby.</strong> Gangway serves no tokens, makes no calls to Cybersource, and sends no mail
          or webhooks. {standby.cause} {standby.cure}
        </Notice>
      )}
      {incidents.map((incident) => (
        <IncidentBanner key={incident.id} incident={incident} admin={admin} />
      ))}
      {scatteredLosses > 0 && <LossesBanner count={scatteredLosses} />}
      {mailPause && !standby && <MailPauseBanner {...mailPause} admin={admin} />}
      {!workerAlive && !standby && (
        <Notice tone="warn">
          <strong>No worker is running.</strong> Tokens are refreshed only on request, and no mail or webhooks
          are sent. Start a worker with <Code>gangway worker</Code>.
        </Notice>
      )}
      {admin && days <= 30 && (
        <Notice tone={days < 7 ? "bad" : "warn"}>
          <strong>
            The Cybersource certificate{" "}
            {days < 0 ? "has expired" : `expires in ${days} day${days === 1 ? "" : "s"}`}.
          </strong>{" "}
          No token can be refreshed or used without it.{" "}
          <Link className="link" href="/settings/system">
            Open the system check
          </Link>
        </Notice>
      )}
    </>
  );
}

export function OverdueNotice({ count }: { count: number }): ReactNode {
  if (count === 0) return null;
  return (
    <Notice tone="warn">
      <Link className="link" href="/merchants?overdue=true">
        {count === 1 ? "1 connection has" : `${count.toLocaleString("en")} connections have`}
      </Link>{" "}
      gone 48 hours without a successful check.
    </Notice>
  );
}
