import { CircleCheck, CircleX, TriangleAlert } from "lucide-react";
import type { Metadata } from "next";
import type { ReactNode } from "react";
import { Code } from "@/components/ui/badge";
import { buttonClass } from "@/components/ui/button";
import { Card } from "@/components/ui/card";
import { Id } from "@/components/ui/copy-button";
import { Facts } from "@/components/ui/facts";
import type { Fact } from "@/lib/domain/observed";
import { requireStaff } from "@/lib/http/staff/current-staff";
import { systemCheck } from "@/lib/operations/system-check";

export const metadata: Metadata = { title: "System check" };

const MARKS = {
  ok: <CircleCheck className="size-4 shrink-0 text-good" role="img" aria-label="Passed" />,
  warning: <TriangleAlert className="size-4 shrink-0 text-warn" role="img" aria-label="Warning" />,
  error: <CircleX className="size-4 shrink-0 text-bad" role="img" aria-label="Failed" />,
};

function besideGuide({ seen, guide }: Fact): ReactNode {
  return (
    <>
      {seen} <span className="block text-xs text-muted">The guide: {guide}</span>
    </>
  );
}

export default async function SystemPage(): Promise<ReactNode> {
  const findings = await systemCheck(await requireStaff("settings.manage"));
  const count = (level: string): number => findings.filter((finding) => finding.level === level).length;
  return (
    <Card
      title={`${count("ok")} passed, ${count("warning")} to look at, ${count("error")} failed`}
      description={
        <>
          <Code>gangway doctor</Code> runs the same checks from the command line.
        </>
      }
      action={
        <a href="/settings/system" className={buttonClass()}>
          Check again
        </a>
      }
      flush
    >
      <ul className="divide-y divide-line">
        {findings.map(({ title, level, message, value, facts, fix }) => (
          <li
            key={title + message}
            className="grid gap-x-4 gap-y-1 px-4 py-3 sm:grid-cols-[11rem_minmax(0,1fr)]"
          >
            <p className="flex h-5 items-center gap-2 font-medium">
              {MARKS[level]} {title}
            </p>
            <div className="space-y-1 wrap-anywhere">
              <p className={level === "ok" ? "text-muted" : undefined}>{message}</p>
              {value && <Id value={value} label={title} />}
              {facts && (
                <Facts facts={Object.fromEntries(facts.map((fact) => [fact.name, besideGuide(fact)]))} />
              )}
              {fix && <p className="text-muted">{fix}</p>}
            </div>
          </li>
        ))}
      </ul>
    </Card>
  );
}
