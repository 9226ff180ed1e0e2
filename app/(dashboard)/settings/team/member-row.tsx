import type { ReactNode } from "react";
import { ActionButton } from "@/components/ui/action-button";
import { Badge } from "@/components/ui/badge";
import { Time } from "@/components/ui/time";
import { ROLE_LABELS } from "@/lib/domain/permissions";
import type { Member } from "@/lib/staff/team";
import {
  changeRoleAction,
  disableStaffAction,
  enableStaffAction,
  inviteStaffAction,
  resetPasswordAction,
  resetSecondFactorAction,
  signOutStaffAction,
  unlockStaffAction,
  withdrawStaffAction,
} from "./actions";

interface Props {
  member: Member;
  self: boolean;
}

function Resets({ member: { id, name, state, hasSecondFactor } }: Pick<Props, "member">): ReactNode {
  return (
    <>
      <ActionButton
        action={resetPasswordAction}
        values={{ id }}
        confirm={{
          title: `Reset the password of ${name}?`,
          text:
            state === "disabled"
              ? "Their password is removed. No link is made or mailed, because a link does not work while the account is disabled. After you enable it, reset the password again."
              : "Their password stops working and they are signed out immediately. You get a one-time reset link to give them. Their second factor is kept.",
          button: "Reset password",
        }}
      >
        Reset password
      </ActionButton>
      {hasSecondFactor && (
        <ActionButton
          action={resetSecondFactorAction}
          values={{ id }}
          confirm={{
            title: `Remove the second factor of ${name}?`,
            text: "First confirm that the request really comes from them, either in person or by calling them yourself.",
            button: "Remove second factor",
          }}
        >
          Reset second factor
        </ActionButton>
      )}
      <ActionButton action={signOutStaffAction} values={{ id }}>
        End sessions
      </ActionButton>
    </>
  );
}

function Actions({ member, self }: Props): ReactNode {
  const { id, name, email, role, state } = member;
  if (state === "disabled")
    return (
      <>
        <ActionButton action={enableStaffAction} values={{ id }}>
          Enable
        </ActionButton>
        <Resets member={member} />
      </>
    );
  if (state !== "active") {
    return (
      <>
        <ActionButton action={inviteStaffAction} values={{ email, role }}>
          New link
        </ActionButton>
        <ActionButton action={withdrawStaffAction} values={{ id }} variant="danger">
          Withdraw
        </ActionButton>
      </>
    );
  }
  const other = role === "admin" ? "support" : "admin";
  const powers = "manage staff, keys, webhooks and settings, and disconnect or delete merchants";
  return (
    <>
      <ActionButton
        action={changeRoleAction}
        values={{ id, role: other }}
        confirm={{
          title: `Give ${name} the ${other} role?`,
          text: `They will ${other === "admin" ? "" : "no longer "}be able to ${powers}.`,
          button: "Change role",
        }}
      >
        Make {other}
      </ActionButton>
      {!self && <Resets member={member} />}
      <ActionButton
        action={disableStaffAction}
        values={{ id }}
        variant="danger"
        confirm={{
          title: `Disable ${name}?`,
          text: "They are signed out at once, and their open cases become unassigned. API keys that they made keep working.",
          button: "Disable account",
        }}
      >
        Disable
      </ActionButton>
    </>
  );
}

export function MemberRow({ member, self }: Props): ReactNode {
  const { id, name, email, role, state, hasSecondFactor, lastSignInAt, lockedUntil } = member;
  return (
    <li className="px-4 py-3">
      <p className="flex flex-wrap items-center gap-1.5">
        <span className="mr-1 font-medium wrap-anywhere">
          {name}
          {self && " (you)"}
        </span>
        <Badge tone={role === "admin" ? "info" : "neutral"}>{ROLE_LABELS[role]}</Badge>
        {hasSecondFactor && <Badge tone="good">Second factor</Badge>}
        {state === "invited" && <Badge tone="warn">Invited</Badge>}
        {state === "invitation_expired" && <Badge tone="bad">Invitation expired</Badge>}
        {state === "disabled" && <Badge tone="bad">Disabled</Badge>}
        {lockedUntil && <Badge tone="bad">Locked</Badge>}
      </p>
      {(state === "active" || state === "disabled") && (
        <p className="mt-0.5 text-xs wrap-anywhere text-muted">
          {email}
          {lastSignInAt && (
            <>
              {" "}
              · Signed in <Time value={lastSignInAt} />
            </>
          )}
        </p>
      )}
      {lockedUntil && (
        <div className="mt-2 flex flex-wrap items-center gap-x-3 gap-y-1">
          <ActionButton action={unlockStaffAction} values={{ id }}>
            Unlock
          </ActionButton>
          <p className="text-xs text-muted">
            After 10 wrong tries. The lock ends by itself <Time value={lockedUntil} />.
          </p>
        </div>
      )}
      <details className="mt-0.5">
        <summary className="w-fit py-1 text-xs text-muted">Manage</summary>
        <div className="mt-1 flex flex-wrap gap-2">
          <Actions member={member} self={self} />
        </div>
      </details>
    </li>
  );
}
