import { redirect } from "next/navigation";
import type { NextRequest } from "next/server";
import { localPath } from "@/lib/domain/href";
import { startSingleSignOn } from "@/lib/http/staff/auth";
import { appLink, config } from "@/lib/platform/config";

export async function GET({ nextUrl, headers }: NextRequest): Promise<never> {
  // Another site's link must not start a session without the person asking for one.
  const asked = config().oidc && headers.get("sec-fetch-site") !== "cross-site";
  const again = nextUrl.searchParams.has("again");
  const inPlace = again ? "/sign-in/done" : nextUrl.searchParams.has("resume") && "/sign-in/done?resumed=1";
  const next = inPlace || localPath(nextUrl.searchParams.get("next"));
  redirect(asked ? await startSingleSignOn(next, again) : appLink("/sign-in"));
}
