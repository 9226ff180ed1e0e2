import type { Metadata } from "next";
import type { ReactNode } from "react";
import { Notice } from "@/components/ui/notice";
import { signedInRecently } from "@/lib/domain/permissions";
import { requireEnrollingStaff } from "@/lib/http/staff/current-staff";
import type { SearchParams } from "@/lib/http/staff/page-query";
import { TellFirstTab } from "../../sign-in-again";

export const metadata: Metadata = { title: "Signed in" };

export default async function SignedInAgainPage({
  searchParams,
}: {
  searchParams: SearchParams;
}): Promise<ReactNode> {
  // After a session has ended, any new one will do.
  return signedInRecently(await requireEnrollingStaff()) || (await searchParams).resumed ? (
    <>
      <h1>You are signed in</h1>
      <p className="text-muted">Close this tab. The step that you began goes on in the other one.</p>
      <TellFirstTab />
    </>
  ) : (
    <>
      <h1>Your sign-in was not confirmed</h1>
      <Notice tone="bad" role="alert">
        Your identity provider did not say when you signed in. Google never does, and Entra only with its
        optional auth_time claim. For such a provider, the server needs the setting OIDC_TRUST_SIGN_IN=true.
        Until then, use your Gangway password if you have one.
      </Notice>
    </>
  );
}
