import {
  Ban,
  CircleCheck,
  CircleDashed,
  KeyRound,
  RefreshCw,
  TriangleAlert,
  Unplug,
  type LucideIcon,
} from "lucide-react";
import type { ReactNode } from "react";
import { SEVERITY_LABELS, type CaseView, type Severity } from "@/lib/domain/cases";
import { STATUS_LABELS, type Status } from "@/lib/domain/status";
import { Badge, type Tone } from "./ui/badge";

const LOOKS: Record<Status, { tone: Tone; icon: LucideIcon }> = {
  pending: { tone: "info", icon: CircleDashed },
  active: { tone: "good", icon: CircleCheck },
  degraded: { tone: "warn", icon: RefreshCw },
  blocked: { tone: "bad", icon: Ban },
  reauthorization_required: { tone: "bad", icon: KeyRound },
  disconnected: { tone: "neutral", icon: Unplug },
};

/** During an incident no connection is shown in green, since none can be refreshed. */
export function StatusBadge({ status, incident }: { status: Status; incident?: unknown }): ReactNode {
  const look =
    incident && status === "active" ? ({ tone: "warn", icon: TriangleAlert } as const) : LOOKS[status];
  return <Badge {...look}>{STATUS_LABELS[status]}</Badge>;
}

const SEVERITY_TONES: Record<Severity, Tone> = {
  incident: "bad",
  stopped: "bad",
  at_risk: "warn",
  onboarding: "warn",
  follow_up: "info",
};

export function CaseBadge({ status, severity }: Pick<CaseView, "status" | "severity">): ReactNode {
  if (status === "resolved")
    return (
      <Badge tone="good" icon={CircleCheck}>
        Resolved
      </Badge>
    );
  return <Badge tone={SEVERITY_TONES[severity]}>{SEVERITY_LABELS[severity]}</Badge>;
}
