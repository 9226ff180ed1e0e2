import type { NextRequest } from "next/server";
import { parseObject } from "@/lib/cybersource/json";
import type { FormState } from "@/lib/domain/form-state";
import { readBody } from "@/lib/http/api/read-json";
import { json, toAppError } from "@/lib/http/api/respond";
import { REQUEST_ID_HEADER } from "@/lib/http/server/request-facts";
import { signIn } from "@/lib/http/staff/auth";
import { findAnySession } from "@/lib/http/staff/current-staff";
import { refuseOtherSites } from "@/lib/http/staff/staff-route";

async function takeStep(request: NextRequest): Promise<FormState> {
  refuseOtherSites(request);
  const { email, password, code } = parseObject(await readBody(request)) ?? {};
  await (code === undefined ? signIn("credentials", { email, password }) : signIn("code", { code }));
  const owes = (await findAnySession())?.owes;
  return { code: owes ? `owes_${owes}` : "signed_in" };
}

/** Signs in under a page that stays as it is. A server action cannot, because setting a cookie renders the page again. */
export async function POST(request: NextRequest): Promise<Response> {
  try {
    return json(await takeStep(request));
  } catch (error) {
    const { status, code, message, details } = await toAppError(
      error,
      request.headers.get(REQUEST_ID_HEADER),
    );
    return json({ code, error: message, fields: details.fields } satisfies FormState, status);
  }
}
