import { randomBytes } from "node:crypto";
import { checkNow } from "@/lib/connections/refresh/check-now";
import { disconnect } from "@/lib/connections/disconnect";
import { conflict } from "@/lib/domain/errors";
import { authorize, type Actor } from "@/lib/domain/permissions";
import { config } from "@/lib/platform/config";
import { newSecret } from "@/lib/vault/secrets";
import { createControlClient } from "@/simulator/control-client";
import { handleCallback } from "@/lib/onboarding/flow/handle-callback";
import { openInvitation } from "@/lib/onboarding/flow/open-link";
import { startAttempt } from "@/lib/onboarding/flow/start-attempt";
import { createInvitation } from "@/lib/onboarding/invitations";
import { createMerchant } from "@/lib/merchants/save-merchant";

type Story =
  | "added"
  | "invited"
  | "opened"
  | "declined"
  | "inactive"
  | "wrong-account"
  | "connected"
  | "suspended"
  | "revoked"
  | "outage"
  | "left";

const SAMPLES: [string, Story][] = [
  ["Quayside Books", "added"],
  ["Tern Cycle Works", "left"],
  ["Marlin Hardware", "invited"],
  ["Lantern Yoga", "opened"],
  ["Osprey Outfitters", "wrong-account"],
  ["Driftwood Ceramics", "declined"],
  ["Bowline Print Shop", "inactive"],
  ["Spinnaker Travel", "connected"],
  ["Halyard Pharmacy", "revoked"],
  ["Capstan Pet Supply", "outage"],
  ["Boulangerie du Môle", "connected"],
  ["Keel Street Florist", "suspended"],
  ["Saltmarsh Grocers", "connected"],
  ["Harbour Light Coffee", "connected"],
];

type Simulator = ReturnType<typeof createControlClient>;

async function consent(simulator: Simulator, token: string, account: string, story: Story): Promise<void> {
  const browser = newSecret();
  const authorizeUrl = await startAttempt(token, browser);
  if (typeof authorizeUrl !== "string") return;
  if (story === "inactive") await simulator.setMerchantActive(account, false);
  const merchantId = story === "wrong-account" ? `${account}_old` : account;
  const callback = await simulator.consent(authorizeUrl, {
    merchantId,
    decision: story === "declined" ? "deny" : "allow",
  });
  await handleCallback(new URL(callback).searchParams, [browser]);
}

async function play(actor: Actor, simulator: Simulator, name: string, story: Story): Promise<void> {
  const word = name.split(" ")[0]?.toLowerCase();
  const suffix = randomBytes(2).toString("hex");
  const account = `${word}_${suffix}`;
  const { id } = await createMerchant(actor, {
    name,
    email: `owner@${word}.example`,
    reference: `sample-${word}-${suffix}`,
    cybersourceMerchantId: account,
  });
  if (story === "added") return;
  const token = (await createInvitation(actor, id, {})).url.split("/").at(-1) ?? "";
  if (story === "invited") return;
  await openInvitation(token, true);
  if (story === "opened") return;
  await consent(simulator, token, account, story);
  if (story === "left") await disconnect(actor, id);
  if (story === "suspended") await simulator.setMerchantActive(account, false);
  if (story === "revoked") await simulator.revoke(account);
  if (story === "outage")
    await simulator.addFault({ merchantId: account, kind: "error", code: "server_error", times: 10 });
  if (["suspended", "revoked", "outage"].includes(story)) await checkNow(actor, id).catch(() => {});
}

/** Fills the dashboard by taking merchants through the real flow, against the simulator. */
export async function addSampleMerchants(actor: Actor): Promise<void> {
  authorize(actor, "merchants.write");
  const { simulatorUrl } = config().cybersource;
  if (!simulatorUrl) throw conflict("not_simulator", "Sample merchants need the simulator.");
  const simulator = createControlClient(simulatorUrl);
  for (const [name, story] of SAMPLES) await play(actor, simulator, name, story);
}
