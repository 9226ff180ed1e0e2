import type { ReactNode } from "react";
import { ButtonLink } from "@/components/ui/link";

export function SpentLink({ children }: { children: ReactNode }): ReactNode {
  return (
    <>
      <h1>This link no longer works</h1>
      <p className="text-muted">{children}</p>
      <ButtonLink href="/sign-in">Go to sign-in</ButtonLink>
    </>
  );
}
