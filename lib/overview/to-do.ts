import { GROUPS, isStuckPoint, type ConnectedGroup, type Group } from "@/lib/domain/groups";
import type { MerchantFilter } from "@/lib/domain/merchant";
import { mailMode } from "@/lib/events/queue-mail";
import { hasSomebodyToMail } from "@/lib/merchants/bulk/mailings";
import { countAtMost, stuckCounts, type StatusCounts } from "@/lib/merchants/count-merchants";
import { config } from "@/lib/platform/config";
import { db } from "@/lib/platform/database";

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

/** These are in the group that must reconnect instead. They are few, so it is quicker to count them than the others. */
async function countStoppedOnPreviousClient(): Promise<number> {
  const { previous } = config().cybersource;
  if (!previous) return 0;
  const connection = { clientId: previous.clientId };
  return db().merchant.count({ where: { status: "reauthorization_required", connection } });
}

/** Every group that has a merchant. */
export async function listTasks(counts: StatusCounts, onPreviousClient: number): Promise<Task[]> {
  const sizes: Record<Group, number> = {
    ...(await stuckCounts()),
    must_reconnect: counts.reauthorization_required,
    previous_client: onPreviousClient - (await countStoppedOnPreviousClient()),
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
