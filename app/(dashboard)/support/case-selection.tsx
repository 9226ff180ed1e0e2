"use client";

import type { ReactNode } from "react";
import { buttonClass } from "@/components/ui/button";
import { Picker } from "@/components/ui/picker";
import { Selection } from "@/components/ui/selection";
import { useAction } from "@/components/ui/use-action";
import type { FormAction } from "@/lib/domain/form-state";
import { assignAction, resolveAction } from "./actions";

/** Staff names by user ID. */
type Team = Record<string, string>;

/** Choosing somebody assigns the case at once. */
export function AssigneePicker({
  id,
  assigneeId,
  team,
}: {
  id: string;
  assigneeId: string;
  team: Team;
}): ReactNode {
  const { start } = useAction();
  return (
    <Picker
      aria-label="Assignee"
      className="max-w-56"
      options={{ "": "Nobody", ...team }}
      value={assigneeId}
      onChange={(chosen) => start({ action: assignAction, values: { id, assigneeId: chosen } })}
    />
  );
}

export function CaseSelection({ team, children }: { team: Team; children: ReactNode }): ReactNode {
  const { start } = useAction();
  function actions(id: string[], clear: () => void): ReactNode {
    function run(action: FormAction, assigneeId = ""): void {
      start({
        action,
        label: action === resolveAction ? "resolve" : "assign",
        values: { id, assigneeId },
        onDone: clear,
      });
    }
    return (
      id.length > 0 && (
        <>
          <Picker
            aria-label="Assign the selected cases"
            className="w-36"
            options={{ prompt: "Assign to…", "": "Nobody", ...team }}
            value="prompt"
            onChange={(chosen) => chosen !== "prompt" && run(assignAction, chosen)}
          />
          <button type="button" className={buttonClass()} onClick={() => run(resolveAction)}>
            Resolve <span className="max-sm:sr-only">selected</span>
          </button>
        </>
      )
    );
  }
  return (
    <Selection idle="Tick cases to assign or resolve them" actions={actions} onlyAsSeen>
      {children}
    </Selection>
  );
}
