import type { ReactNode } from "react";
import { Code } from "@/components/ui/badge";
import { Notice } from "@/components/ui/notice";
import { NOBODY_CAME_BACK } from "@/lib/onboarding/flow/returns";
import type { Overview } from "@/lib/overview/get-overview";
import { appLink, CALLBACK_PATH } from "@/lib/platform/config";

/** What an admin must change at Cybersource or in the settings. */
export function ApplicationNotices({ redirectUrlSuspect, onPreviousClient }: Overview): ReactNode {
  return (
    <>
      {redirectUrlSuspect && (
        <Notice tone="warn">
          {NOBODY_CAME_BACK} <Code>{appLink(CALLBACK_PATH)}</Code>
        </Notice>
      )}
      {onPreviousClient === 0 && (
        <Notice tone="good">
          <strong>No merchant is on the previous application any more.</strong> Remove both{" "}
          <Code>CYBERSOURCE_PREVIOUS_</Code> settings, and restart.
        </Notice>
      )}
    </>
  );
}
