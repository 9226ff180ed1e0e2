"use client";

import { unstable_isUnrecognizedActionError, unstable_rethrow } from "next/navigation";
import { useRef } from "react";
import { BUILD_ID, SENT_ALONG, type FormAction, type FormState } from "@/lib/domain/form-state";

const SAFE = "You can safely send it again.";

/** Why a request got no answer from Gangway. */
function explainSilence(error: unknown): FormState {
  if (unstable_isUnrecognizedActionError(error)) {
    const advice = "Try again. If this comes back, copy anything that you have typed, and reload the page.";
    return {
      code: "new_build",
      error: `Gangway has been updated since this page was loaded, so nothing was done. ${advice}`,
    };
  }
  // fetch throws this type, and only this, when the network fails.
  if (error instanceof TypeError)
    return { code: "network", error: `Gangway could not be reached. Check your network connection. ${SAFE}` };
  return {
    code: "bad_gateway",
    error: `A proxy or gateway answered in place of Gangway, which may be restarting. ${SAFE}`,
  };
}

/** After these, an earlier try may still have gone through. */
const UNSETTLED = [
  "session_ended",
  "sign_in_again",
  "request_in_progress",
  "database_unavailable",
  "database_read_only",
];

/**
 * The one way in which the dashboard sends anything. It never throws, except to navigate, so the page and its text stay.
 * Until Gangway has answered, each try of the same `task` carries the same token, and the server does the work once.
 */
export function useSend(): (action: FormAction, data: FormData, task?: string) => Promise<FormState> {
  const tokens = useRef(new Map<string, string>());
  return async (action, data, task = "") => {
    const token = tokens.current.get(task) ?? crypto.randomUUID();
    tokens.current.set(task, token);
    data.set(SENT_ALONG.once, token);
    data.set(SENT_ALONG.build, BUILD_ID);
    try {
      const state = await action({}, data);
      if (!UNSETTLED.includes(state.code ?? "")) tokens.current.delete(task);
      return state;
    } catch (error) {
      tokens.current.delete(task);
      unstable_rethrow(error);
      tokens.current.set(task, token);
      console.warn("A request got no answer from Gangway.", error);
      return explainSilence(error);
    }
  };
}
