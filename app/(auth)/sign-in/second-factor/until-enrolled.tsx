"use client";

import { use, type ReactNode } from "react";
import { CopyButton } from "@/components/ui/copy-button";
import { FormContext } from "@/components/ui/form";
import { ButtonLink } from "@/components/ui/link";
import { Notice } from "@/components/ui/notice";

/** Shows the form's fields until it succeeds, and then the recovery codes. */
export function UntilEnrolled({ next, children }: { next: string; children: ReactNode }): ReactNode {
  const { recoveryCodes } = use(FormContext);
  if (!recoveryCodes) return children;
  return (
    <>
      <Notice tone="good" role="status">
        Your second factor is on. Keep these recovery codes somewhere safe, because they are not shown again.
        Each one lets you sign in once without your phone.
      </Notice>
      <ul
        aria-label="Recovery codes"
        className="space-y-1 rounded-md bg-page p-3 text-center font-mono text-xs"
      >
        {recoveryCodes.map((code) => (
          <li key={code}>{code}</li>
        ))}
      </ul>
      <div className="flex flex-wrap justify-between gap-2">
        <CopyButton text={recoveryCodes.join("\n")} label="Copy codes" variant="secondary" />
        <ButtonLink variant="primary" href={next}>
          I have saved them
        </ButtonLink>
      </div>
    </>
  );
}
