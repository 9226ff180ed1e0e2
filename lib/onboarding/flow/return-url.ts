import type { Invitation } from "@/generated/prisma/client";
import type { Screen } from "@/lib/domain/screens";

/** The last two are for connect sessions only. */
type Outcome = "connected" | "declined" | "failed" | "cancelled" | "expired";

interface Ending {
  outcome: Outcome;
  error?: string | null;
  reference?: string;
}

/** The partner's own page with the outcome. Null if the link has none. */
export function returnUrlOf(
  { returnUrl, merchantId }: Invitation,
  { outcome, error, reference }: Ending,
): string | null {
  if (!returnUrl) return null;
  const url = new URL(returnUrl);
  for (const [name, value] of Object.entries({
    outcome,
    merchantId,
    error,
    supportReference: error && reference,
  }))
    if (value) url.searchParams.set(name, value);
  return url.href;
}

/** Where a session's Back link leads. */
export function cancelUrlOf(link: Invitation): string | undefined {
  return (link.isSession && returnUrlOf(link, { outcome: "cancelled" })) || undefined;
}

/** What takes the place of a page that would end a session. Null for any other link. */
export function endOfSession(link: Invitation, ending: Ending): Screen | null {
  const backUrl = link.isSession && returnUrlOf(link, ending);
  return backUrl ? { kind: "return", backUrl } : null;
}

/** How a session ends when a visit cannot go on, for this reason. */
export function endingFor(code: string, reference: string): Ending {
  return code === "attempt_expired" ? { outcome: "expired" } : { outcome: "failed", error: code, reference };
}
