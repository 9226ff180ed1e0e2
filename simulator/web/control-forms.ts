import * as z from "zod";
import { redirectReply, type Incoming, type Reply } from "../http";
import { behaviourSchema } from "../state/behaviour";
import { faultSchema } from "../state/faults";
import type { Simulation } from "../state/simulation";
import { runCommand, type CommandName } from "./commands";
import { controlPage } from "./control-page";
import { readFields } from "./schema-fields";

export async function answerControlForm(simulation: Simulation, request: Incoming): Promise<Reply> {
  const form = new URLSearchParams(request.body);
  const command = toCommand(form);
  if (!command) return controlPage(simulation, { problem: "Choose one of the buttons.", form });
  try {
    await runCommand(simulation, ...command);
    return redirectReply("/?done");
  } catch (error) {
    if (!(error instanceof z.ZodError)) throw error;
    return controlPage(simulation, { problem: z.prettifyError(error), form });
  }
}

function toCommand(form: URLSearchParams): [CommandName, unknown] | null {
  const action = form.get("do");
  const merchantId = form.get("merchant");
  switch (action) {
    case "revoke":
      return [action, { merchantId }];
    case "activate-merchant":
    case "deactivate-merchant":
      return ["set-merchant-active", { merchantId, active: action === "activate-merchant" }];
    case "activate-partner":
    case "deactivate-partner":
      return ["configure", { partnerActive: action === "activate-partner" }];
    case "accept-certificate":
    case "refuse-certificate":
      return ["configure", { certificateAllowed: action === "accept-certificate" }];
    case "configure":
      return [action, readFields(behaviourSchema, form)];
    case "add-fault":
      return [action, readFields(faultSchema, form)];
    case "refuse-everyone":
      return ["add-fault", { kind: "error", code: form.get("code") || "invalid_grant" }];
    case "stop-chaos":
      return ["set-chaos", null];
    case "clear-faults":
    case "release-replies":
    case "reset":
      return [action, null];
    default:
      return null;
  }
}
