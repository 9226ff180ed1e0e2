import { redirect } from "next/navigation";
import type { NextRequest } from "next/server";
import { localPath } from "@/lib/domain/href";
import { startSingleSignOn } from "@/lib/http/staff/auth";
import { appLink, config } from "@/lib/platform/config";

export async function GET({ nextUrl, headers }: NextRequest): Promise<never> {
  // Another site's link must not start a session without the person asking for one.
  const asked = config().oidc && headers.get("sec-fetch-site") !== "cross-site";
  const again = nextUrl.searchParams.has("again");
  const next = again ? "/sign-in/done" : localPath(nextUrl.searchParams.get("next"));
  redirect(asked ? await startSingleSignOn(next, again) : appLink("/sign-in"));
}
