import type { ReactNode } from "react";
import { ScopeName } from "@/components/scope-name";
import { Badge, Code } from "@/components/ui/badge";
import { Card } from "@/components/ui/card";
import { Id } from "@/components/ui/copy-button";
import { Facts } from "@/components/ui/facts";
import { Time } from "@/components/ui/time";
import { USE_RECORDED_EVERY } from "@/lib/domain/lifecycle/schedule";
import { chooseLocale, LOCALE_LABELS } from "@/lib/domain/locale";
import { scopeInWords } from "@/lib/domain/scopes";
import { fromNow, hasPassed, MINUTE } from "@/lib/domain/time";
import { tokenStates } from "@/lib/domain/token-state";
import type { MerchantDetail } from "@/lib/merchants/get-merchant";
import { TokenLife } from "./token-life";

interface Props {
  merchant: MerchantDetail;
}

const when = (value: Date | string | null | undefined): ReactNode => value && <Time value={value} />;

function lastUse(recorded: string | null): ReactNode {
  if (!recorded) return "Never";
  return new Date(recorded) > fromNow(-USE_RECORDED_EVERY)
    ? `In the last ${USE_RECORDED_EVERY / MINUTE} minutes`
    : when(recorded);
}

export function ConnectionCard({ merchant }: Props): ReactNode {
  const { checks, connectedAt } = merchant;
  const tokens = tokenStates(merchant);
  if (!tokens || !checks || !connectedAt) return null;
  const life = {
    issuedAt: merchant.lastRefreshedAt ?? connectedAt,
    nextRefresh: checks.next,
    now: new Date(),
  };
  const facts = {
    Connected: when(merchant.connectedAt),
    Identity: !merchant.identityConfirmed && (
      <>
        <Badge tone="warn">Identity not confirmed</Badge> The token did not confirm the merchant ID.
      </>
    ),
    Application: merchant.onPreviousClient && (
      <>
        <Badge tone="warn">Previous</Badge> It moves to the current one when it connects again.
      </>
    ),
    "Last check": when(checks.last),
    "Last good check": merchant.status !== "active" && when(checks.lastGood),
    "Next check": hasPassed(checks.next) ? "Due now" : when(checks.next),
    "Token last used": lastUse(merchant.lastUsedAt),
  };
  return (
    <Card title="Connection">
      <TokenLife name="Access token" state={tokens.access} {...life} />
      <TokenLife name="Refresh token" state={tokens.refresh} {...life} />
      <hr className="border-line" />
      <Facts facts={facts} />
    </Card>
  );
}

export function ScopesCard({ merchant: { scopes, onlyInClaims, onlyInReply } }: Props): ReactNode {
  const differ = onlyInClaims.length + onlyInReply.length > 0;
  return (
    <Card
      title="Scopes"
      description={
        differ && "Cybersource's token response and the access token's claims list different scopes."
      }
    >
      {scopes.length === 0 && <p className="text-muted">Cybersource listed no scopes for this token.</p>}
      <ul className="space-y-2">
        {scopes.map((scope) => (
          <li key={scope} className="flex items-start justify-between gap-3">
            <div className="min-w-0">
              <Code>
                <ScopeName scope={scope} />
              </Code>
              <p className="text-muted">{scopeInWords(scope)}</p>
            </div>
            {onlyInClaims.includes(scope) && <Badge>Claims only</Badge>}
            {onlyInReply.includes(scope) && <Badge>Reply only</Badge>}
          </li>
        ))}
      </ul>
    </Card>
  );
}

export function DetailsCard({ merchant }: Props): ReactNode {
  const { id, reference, cybersourceMerchantId, locale } = merchant;
  const facts = {
    "Merchant ID": cybersourceMerchantId ? (
      <Id value={cybersourceMerchantId} label="merchant ID" />
    ) : (
      "Not known yet"
    ),
    "Your reference": reference && <Id value={reference} label="reference" />,
    "Client ID": merchant.clientId && <Id value={merchant.clientId} label="client ID" />,
    "Gangway ID": <Id value={id} label="Gangway ID" />,
    Language: locale && LOCALE_LABELS[chooseLocale(locale)],
    "Status link": merchant.manageLink && (
      <>
        Expires <Time value={merchant.manageLink.expiresAt} />
      </>
    ),
    Added: when(merchant.createdAt),
  };
  return (
    <Card title="Details">
      <Facts facts={facts} />
    </Card>
  );
}
