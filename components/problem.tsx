import { clsx } from "clsx";
import type { ReactNode } from "react";
import { knownCode, WHO_LABELS } from "@/lib/domain/conditions";
import type { EventDetails } from "@/lib/domain/events";
import { explain, type Circumstances } from "@/lib/domain/explain";
import { Code } from "./ui/badge";
import { Facts } from "./ui/facts";
import { Link } from "./ui/link";
import { Time } from "./ui/time";

interface Props extends Circumstances {
  code: string;
  since: string;
  scope: "merchant" | "partner";
  tone: "bad" | "warn" | "past";
  facts?: Record<string, ReactNode>;
  /** Replaces the usual next step, once that has been taken. */
  next?: string | null;
  children?: ReactNode;
}

const EDGES = { bad: "border-l-bad", warn: "border-l-warn", past: "border-l-edge" };

/** The expected and actual merchant IDs when a token was for the wrong account, for staff to compare. */
export function identityFacts({
  actualMerchantId,
  expectedMerchantId,
  otherRecordId,
}: EventDetails = {}): Record<string, ReactNode> {
  if (!actualMerchantId) return {};
  return {
    "Expected ID": expectedMerchantId ? <Code>{expectedMerchantId}</Code> : "Any",
    "Consented as": <Code>{actualMerchantId}</Code>,
    "Belongs to": otherRecordId && (
      <Link className="link" href={`/merchants/${otherRecordId}`}>
        another merchant record
      </Link>
    ),
  };
}

/** Cybersource's own words, where Gangway has none for the error. They were cleared of secrets before they were stored. */
export function replyFacts(code: string, { description }: EventDetails = {}): Record<string, ReactNode> {
  return knownCode(code) === "unexpected_reply" ? { "Cybersource's reply": description } : {};
}

/** What is wrong, since when, who must act and what to do. */
export function Problem({
  code,
  since,
  scope,
  tone,
  facts,
  next,
  children,
  ...circumstances
}: Props): ReactNode {
  const { title, who, meaning, nextStep } = explain(code, scope, circumstances);
  return (
    <section
      className={clsx(
        "space-y-4 rounded-lg border border-l-4 border-line bg-card p-4 shadow-xs",
        EDGES[tone],
      )}
    >
      <div>
        <h2 className="flex flex-wrap items-baseline gap-x-2 text-base font-semibold">
          {title}{" "}
          <span className="rounded bg-sunken px-1.5">
            <Code>{code}</Code>
          </span>
        </h2>
        <p className="mt-1 text-muted">{meaning}</p>
      </div>
      <Facts
        facts={{
          Since: <Time value={since} />,
          ...facts,
          "Who must act": tone !== "past" && WHO_LABELS[who],
        }}
      />
      {tone !== "past" && (
        <p className="max-w-3xl wrap-anywhere">
          <strong className="font-semibold">Next step:</strong> {next ?? nextStep}
        </p>
      )}
      {children && <div className="flex flex-wrap gap-2">{children}</div>}
    </section>
  );
}
