import { authorize, type Actor } from "@/lib/domain/permissions";
import { db } from "@/lib/platform/database";

export interface CaseCounts {
  open: number;
  mine: number;
  unassigned: number;
}

export async function countCases(actor: Actor): Promise<CaseCounts> {
  authorize(actor, "cases.read");
  const groups = await db().case.groupBy({ by: ["assigneeId"], where: { open: true }, _count: true });
  const of = (id: string | null | undefined): number =>
    groups.find((group) => group.assigneeId === id)?._count ?? 0;
  return {
    open: groups.reduce((sum, group) => sum + group._count, 0),
    mine: of(actor.type === "staff" ? actor.id : undefined),
    unassigned: of(null),
  };
}
