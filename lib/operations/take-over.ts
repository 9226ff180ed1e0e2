import { authorize, type Actor } from "@/lib/domain/permissions";
import { recordEvent } from "@/lib/events/record-event";
import { config } from "@/lib/platform/config";
import { db } from "@/lib/platform/database";
import { INSTALLATION } from "@/lib/platform/installation";
import { rememberPlace } from "@/lib/platform/standby";

/** Makes this database the live one under this APP_URL, which ends the standby of a copy or after an export. */
export async function takeOver(actor: Actor): Promise<void> {
  authorize(actor, "settings.manage");
  // The original's host names must not count as this database's.
  await db().installation.updateMany({ where: INSTALLATION, data: { databaseHosts: [], exportedAt: null } });
  await rememberPlace();
  await recordEvent(db(), actor, {
    type: "installation.taken_over",
    details: { description: config().appUrl },
  });
}
