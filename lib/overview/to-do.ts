import { GROUPS, isStuckPoint, type ConnectedGroup, type Group } from "@/lib/domain/groups";
import type { MerchantFilter } from "@/lib/domain/merchant";
import { mailMode } from "@/lib/events/queue-mail";
import { hasSomebodyToMail } from "@/lib/merchants/bulk/mailings";
import { countAtMost, stuckCounts, type StatusCounts } from "@/lib/merchants/count-merchants";

export interface Task {
  group: Group;
  n: number;
  /** It lists exactly these merchants. */
  filter: MerchantFilter;
  /** Whether a mailing to them would reach anybody now. */
  canMail: boolean;
}

/** Beside the group, each names the filter that has a control on the list's page. */
const FILTERS: Record<ConnectedGroup, MerchantFilter> = {
  must_reconnect: { status: "reauthorization_required" },
  previous_client: { previousClient: "true", group: "previous_client" },
  expiring: { expiring: "true", group: "expiring" },
  lacks_permission: { missingScopes: "true", group: "lacks_permission" },
};

/** Every group that has a merchant. `previousLeft` counts the previous application's live grants. */
export async function listTasks(counts: StatusCounts, previousLeft: number): Promise<Task[]> {
  const sizes: Record<Group, number> = {
    ...(await stuckCounts()),
    must_reconnect: counts.reauthorization_required,
    previous_client: previousLeft,
    expiring: (await countAtMost({ group: "expiring" })).all,
    lacks_permission: (await countAtMost({ group: "lacks_permission" })).all,
  };
  const tasks: Task[] = [];
  for (const group of GROUPS.filter((one) => sizes[one] > 0)) {
    const filter = isStuckPoint(group) ? { stuck: group } : FILTERS[group];
    tasks.push({
      group,
      n: sizes[group],
      filter,
      canMail: mailMode() !== "off" && (await hasSomebodyToMail(filter)),
    });
  }
  return tasks;
}
