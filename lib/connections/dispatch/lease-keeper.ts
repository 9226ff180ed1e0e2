import { EXTEND_LEASE_EVERY_MS } from "@/lib/domain/dispatch/limits";
import type { Leased, World } from "./world";

/** Extends a call's lease every few seconds, from the call's start until its reply is stored. */
export class LeaseKeeper {
  leased: Leased | null = null;
  /** When the lease was last known to be held. */
  extendedAt: number;
  readonly stop: () => void;

  constructor(private readonly world: World) {
    this.extendedAt = world.now();
    this.stop = world.every(EXTEND_LEASE_EVERY_MS, () => void this.extend());
  }

  /** Returns false if the lease has gone, or the database cannot say. */
  async extend(): Promise<boolean> {
    const askedAt = this.world.now();
    try {
      if (!(await this.leased?.extend())) return false;
      this.extendedAt = askedAt;
      return true;
    } catch (error) {
      this.world.logError("could not extend a lease", error);
      return false;
    }
  }
}
