import { loadOutlook } from "@/lib/connections/dispatch/outlook";
import {
  storeRoutineRefreshes,
  takeDueLeases,
  type Routine,
  type Taken,
} from "@/lib/connections/refresh/refresh-connection";
import { loadTokenRows, type TokenRow } from "@/lib/connections/serving/token-row";
import type { Outlook, Queue } from "@/lib/domain/dispatch/model";
import type { ApplicationRole } from "@/lib/platform/applications";
import { batched, type Batched } from "@/lib/platform/postgres/batched";
import { loadPlace, type Place } from "@/lib/platform/standby";
import { loadKeys, type KeyRow } from "@/lib/staff/keys/authenticate-key";

interface ApplicationBatches {
  outlook: Batched<void, Outlook | undefined>;
  /** Each takes the new lease's ID. */
  leaseDue: Record<Exclude<Queue, "import">, Batched<string, Taken>>;
}

/** Each statement costs a round trip, and each write a commit, so sharing them lets one process carry several times the load. */
export interface Batches extends Record<ApplicationRole, ApplicationBatches> {
  apiKey: Batched<string, KeyRow>;
  tokenById: Batched<string, TokenRow>;
  tokenByReference: Batched<string, TokenRow>;
  place: Batched<void, Place | undefined>;
  storeAsked: Batched<Routine, boolean>;
  storeDue: Batched<Routine, boolean>;
}

// Nobody waits for a scheduled check, so those gather for a moment.
const GATHER_LEASES_MS = 4;
const GATHER_STORES_MS = 60;

/** For a query that takes no key. */
const shared = <T>(load: () => Promise<T>): Batched<void, T> =>
  batched<void, T>(async () => new Map([[undefined, await load()]]));

function batchesOf(role: ApplicationRole): ApplicationBatches {
  const leasesOf = (queue: Queue): Batched<string, Taken> =>
    batched((ids) => takeDueLeases(role, queue, ids), GATHER_LEASES_MS);
  return {
    outlook: shared(() => loadOutlook(role)),
    leaseDue: {
      in_use: leasesOf("in_use"),
      idle: leasesOf("idle"),
      exposed: leasesOf("exposed"),
      failing: leasesOf("failing"),
    },
  };
}

export function createBatches(): Batches {
  return {
    apiKey: batched(loadKeys),
    tokenById: batched((ids) => loadTokenRows("id", ids)),
    tokenByReference: batched((references) => loadTokenRows("reference", references)),
    place: shared(loadPlace),
    current: batchesOf("current"),
    previous: batchesOf("previous"),
    storeAsked: batched(storeRoutineRefreshes),
    storeDue: batched(storeRoutineRefreshes, GATHER_STORES_MS),
  };
}
