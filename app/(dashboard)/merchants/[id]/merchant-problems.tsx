import type { ReactNode } from "react";
import { identityFacts, Problem, replyFacts } from "@/components/problem";
import { Code } from "@/components/ui/badge";
import { Link } from "@/components/ui/link";
import { Notice } from "@/components/ui/notice";
import { Time } from "@/components/ui/time";
import { conditionInfo } from "@/lib/domain/conditions";
import { standingOf } from "@/lib/domain/standing";
import type { MerchantDetail } from "@/lib/merchants/get-merchant";
import { contactFacts } from "./link-card";

interface Props {
  merchant: MerchantDetail;
  cases: { id: string; code: string }[];
}

export function MerchantProblems({ merchant, cases }: Props): ReactNode {
  const { condition, status, checks, missingScopes, partnerCondition, connectedAt } = merchant;
  const { othersSucceed, onPreviousClient: previous } = merchant;
  const mainCase = cases.find(({ code }) => code === condition?.code);
  return (
    <>
      {connectedAt && partnerCondition && partnerCondition.code !== condition?.code && (
        <Problem
          {...partnerCondition}
          previous={previous}
          tone="bad"
          facts={{ "This merchant": "Its token cannot be refreshed until the incident ends." }}
        />
      )}
      {condition && (
        <Problem
          {...condition}
          previous={previous}
          lasting={mainCase && status === "degraded" ? { othersSucceed } : undefined}
          tone={status === "degraded" || status === "pending" ? "warn" : "bad"}
          next={standingOf(merchant, condition).sentence}
          facts={{
            ...identityFacts(merchant.conditionDetails),
            ...replyFacts(condition.code, merchant.conditionDetails),
            ...(condition.scope === "merchant" && status !== "degraded" && contactFacts(merchant, condition)),
            Case: mainCase && (
              <Link className="link" href={`/support/${mainCase.id}`}>
                Open the case
              </Link>
            ),
          }}
        />
      )}
      {cases
        .filter((other) => other !== mainCase && other.code !== "scope_missing")
        .map(({ id, code }) => (
          <Notice key={id} tone="warn">
            {conditionInfo(code).title} (<Code>{code}</Code>).{" "}
            <Link className="link" href={`/support/${id}`}>
              See that case
            </Link>
          </Notice>
        ))}
      {missingScopes.length > 0 && (
        <Notice tone="warn">
          <strong>A permission is missing:</strong> <Code>{missingScopes.join(", ")}</Code>.{" "}
          {conditionInfo("scope_missing").nextStep}
        </Notice>
      )}
      {checks?.overdue && (
        <Notice tone="warn">
          <strong>No successful check in 48 hours.</strong> The last one was <Time value={checks.lastGood} />.
        </Notice>
      )}
      {merchant.awaitingProof && (
        <Notice tone="info">Gangway has not yet checked the imported refresh token with Cybersource.</Notice>
      )}
    </>
  );
}
