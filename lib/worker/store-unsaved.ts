import { OFFERED_TOKEN } from "@/lib/connections/grants/offered-token";
import { storeUnsavedReplies } from "@/lib/connections/grants/unsaved-replies";
import { STORED_GRANT } from "@/lib/connections/refresh/refresh-connection";
import { CODE_EXCHANGE } from "@/lib/onboarding/flow/finish-exchange";
import { isStandby } from "@/lib/platform/standby";

const WAYS = {
  refresh: STORED_GRANT,
  exchange: CODE_EXCHANGE,
  adoption: OFFERED_TOKEN,
  import: OFFERED_TOKEN,
};

/** Does nothing in standby, because a copy that shares the original's DATA_DIR must not consume its replies. */
export async function storeUnsaved(olderThanMs = 0): Promise<void> {
  if (!isStandby()) await storeUnsavedReplies(WAYS, olderThanMs);
}
