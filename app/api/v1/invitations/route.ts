import { invalidField } from "@/lib/domain/errors";
import { tidy } from "@/lib/domain/tidy";
import { apiRoute } from "@/lib/http/api/api-route";
import { OPERATIONS } from "@/lib/http/api/operations";
import { startMailing } from "@/lib/merchants/bulk/mailings";

export const POST = apiRoute(OPERATIONS.sendInvitations, async ({ actor, query, body, request }) => {
  // A list ignores a blank filter. Here that would mail everybody.
  for (const [name, value] of new URL(request.url).searchParams)
    if (tidy(value) === "") throw invalidField(name.slice(0, 100), "Give a value, or leave the filter out.");
  return (await startMailing(actor, { filter: query }, body.message)).plan;
});
