import type { ReactNode } from "react";
import { ActionButton } from "@/components/ui/action-button";
import { signOutAction } from "./actions";

export function SignOutButton(): ReactNode {
  return (
    <div className="text-center">
      <ActionButton action={signOutAction} variant="quiet">
        Sign out
      </ActionButton>
    </div>
  );
}
