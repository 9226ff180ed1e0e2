import { countOnPreviousClient, findStrandedGrants } from "@/lib/connections/applications/live-grants";
import { readObserved } from "@/lib/connections/applications/observations";
import { counted } from "@/lib/domain/count";
import type { EventDetails } from "@/lib/domain/events";
import { factsOf } from "@/lib/domain/observed";
import { isRedirectUrlSuspect, NOBODY_CAME_BACK } from "@/lib/onboarding/flow/returns";
import { oldestClientId } from "@/lib/platform/applications";
import { appLink, CALLBACK_PATH, config, isSimulator } from "@/lib/platform/config";
import { db } from "@/lib/platform/database";
import { log } from "@/lib/platform/log";
import { runtime } from "@/lib/platform/runtime";
import type { Problem } from "@/lib/platform/settings/environment";
import { isStandby } from "@/lib/platform/standby";
import { failure, ok, warning, type Finding } from "./finding";
import { installation } from "./journal/journal-rows";

/** An earlier release stored no client ID with its grants. Only the name of its journal's folder tells of it. */
export async function findUpgradeProblems(): Promise<Problem[]> {
  const unnamed = await db().connection.findFirst({
    where: { clientId: null },
    select: { merchantId: true },
  });
  if (!unnamed || isSimulator()) return [];
  const { uid } = await installation();
  const hasChanged = await runtime()
    .journal.folder.isOfAnotherClient(uid)
    .catch((err: unknown) => {
      log().warn({ err }, "could not compare the client ID with the journal's");
      return false;
    });
  if (!hasChanged) return [];
  const message = [
    `is not the one that the earlier release ran with, so its grants would be refused as grants of ${oldestClientId()}.`,
    "If the change was a mistake, set the earlier client ID and its secret again.",
    "To move to a new application, put the earlier ones in CYBERSOURCE_PREVIOUS_CLIENT_ID and CYBERSOURCE_PREVIOUS_CLIENT_SECRET.",
  ].join("\n    ");
  return [
    {
      setting: config().cybersource.previous ? "CYBERSOURCE_PREVIOUS_CLIENT_ID" : "CYBERSOURCE_CLIENT_ID",
      message,
    },
  ];
}

/** Why Gangway must not start with these client IDs, with the steps. */
export async function findApplicationProblems(): Promise<Problem[]> {
  if (isSimulator()) return [];
  const { clientId: current, previous } = config().cybersource;
  const stranded = (await findStrandedGrants()).map(({ clientId, count }) => ({
    setting: "CYBERSOURCE_CLIENT_ID",
    message: [
      `is ${current}, but ${counted(count, "working grant belongs", "working grants belong")} to the client ID ${clientId}, and would stop being refreshed.`,
      `If the change was a mistake, set CYBERSOURCE_CLIENT_ID=${clientId} and its secret again.`,
      `To move to the new application with no gap, set CYBERSOURCE_PREVIOUS_CLIENT_ID=${clientId}, and put its secret in CYBERSOURCE_PREVIOUS_CLIENT_SECRET. Then ask the merchants to connect again, from the overview.`,
      "To give the old application up, set that secret to none. Its merchants' payments then stop until they reconnect.",
      ...(previous
        ? ["There can be only two applications, so finish or give up one move before the next."]
        : []),
    ].join("\n    "),
  }));
  return [...stranded, ...(await findUpgradeProblems())];
}

async function checkMove(): Promise<Finding[]> {
  const [title, { previous }, left] = [
    "Previous application",
    config().cybersource,
    await countOnPreviousClient(),
  ];
  if (!previous || left === null) return [];
  if (left === 0)
    return [
      warning(
        title,
        `No merchant is on ${previous.clientId} any more.`,
        "Remove both CYBERSOURCE_PREVIOUS_ settings, and restart.",
      ),
    ];
  const state = previous.clientSecret
    ? "Their grants are refreshed with its credentials."
    : "It has been given up, so they must reconnect.";
  const message = `${counted(left, "merchant is", "merchants are")} still on ${previous.clientId}. ${state}`;
  return [warning(title, message, "Ask them to connect again, under To do today on the overview.")];
}

async function checkReturns(): Promise<Finding[]> {
  if (!(await isRedirectUrlSuspect())) return [];
  const fix = "Compare it with the one under Authorized Applications in the Business Center, to the letter.";
  return [{ ...warning("Redirect URL", NOBODY_CAME_BACK, fix), value: appLink(CALLBACK_PATH) }];
}

/** What `gangway probe` reports, as far as ordinary calls have shown it. */
async function checkObserved(): Promise<Finding> {
  const title = "What Cybersource does";
  const observed = await readObserved(config().cybersource.clientId);
  if (!observed) return ok(title, "Nothing has been seen yet. This fills in once a merchant has connected.");
  const test = await db().event.findFirst({ where: { type: "merchant.tested" }, orderBy: { id: "desc" } });
  const testCall = (test?.data as EventDetails | undefined)?.description ?? "none has been made";
  const facts = [
    ...factsOf(observed),
    { name: "Latest test call", seen: testCall, guide: "not every endpoint takes OAuth tokens" },
  ];
  return { ...ok(title, "From the latest replies to ordinary calls."), facts };
}

export async function checkApplications(): Promise<Finding[]> {
  const problems = isStandby() ? [] : await findApplicationProblems();
  return [
    ...problems.map(({ setting, message }) =>
      failure("Applications", `${setting} ${message}`, "Gangway does not start until then."),
    ),
    ...(await checkMove()),
    ...(await checkReturns()),
    await checkObserved(),
  ];
}
