export interface Read {
  keyId: string;
  address: string;
  merchantId: string;
  firstAt: number;
  lastAt: number;
}

/** Repeated reads are written this many a second, or faster if they would wait longer than `LONGEST_WAIT_SECONDS`. */
const LEAST_RATE = 100;
const LONGEST_WAIT_SECONDS = 600;
/** A read this long after the one in its row is written at once, as a first read is. */
const STALE_SECONDS = 840;

export interface ReadLedger {
  note: (keyId: string, address: string, merchantId: string, at: number) => void;
  /** Gives `store` every first read, and as many repeated ones as are due. If it throws, they are offered again. */
  flush: (now: number, store: (reads: Read[]) => Promise<unknown>, everything?: boolean) => Promise<void>;
}

/** One key at one address. */
type Reader = { keyId: string; address: string; tallies: Map<string, Tally> };

/** `firstAt` is the first read that is not written yet, and `storedAt` the last one that is, or 0. */
type Tally = { reader: Reader; merchantId: string; firstAt: number; lastAt: number; storedAt: number };

/** Decides which token reads are written when, so that the writes follow the number of merchants and not of reads. */
export function createReadLedger(mostRemembered = 300_000): ReadLedger {
  const readers = new Map<string, Reader>();
  const [urgent, repeated] = [new Set<Tally>(), new Set<Tally>()];
  let [remembered, lastFlush] = [0, 0];

  function tallyOf(keyId: string, address: string, merchantId: string): Tally {
    let reader = readers.get(keyId + address);
    if (!reader) readers.set(keyId + address, (reader = { keyId, address, tallies: new Map() }));
    let tally = reader.tallies.get(merchantId);
    if (tally) return tally;
    // Forgetting costs one more write for each merchant. What is waiting is still written.
    if (++remembered % mostRemembered === 0) readers.clear();
    reader.tallies.set(merchantId, (tally = { reader, merchantId, firstAt: 0, lastAt: 0, storedAt: 0 }));
    return tally;
  }

  function note(tally: Tally, at: number): void {
    if (!tally.storedAt || at - tally.storedAt >= STALE_SECONDS * 1000) urgent.add(tally);
    else if (!tally.firstAt) repeated.add(tally);
    tally.firstAt ||= at;
    tally.lastAt = at;
  }

  /** A set keeps the order of arrival, so the oldest come first. */
  function due(now: number): Tally[] {
    const perSecond = Math.max(LEAST_RATE, repeated.size / LONGEST_WAIT_SECONDS);
    const share = perSecond * Math.max(1, (now - lastFlush) / 1000);
    const tallies: Tally[] = [];
    for (const tally of repeated) {
      if (tallies.length >= share && now - tally.firstAt < LONGEST_WAIT_SECONDS * 1000) break;
      tallies.push(tally);
    }
    return tallies;
  }

  async function write(tallies: Tally[], store: (reads: Read[]) => Promise<unknown>): Promise<void> {
    const reads = tallies.map(({ reader: { keyId, address }, merchantId, firstAt, lastAt }) => ({
      keyId,
      address,
      merchantId,
      firstAt,
      lastAt,
    }));
    await store(reads);
    for (const [index, tally] of tallies.entries()) {
      urgent.delete(tally);
      repeated.delete(tally);
      Object.assign(tally, { firstAt: 0, storedAt: reads[index]?.lastAt });
      if (tally.lastAt > tally.storedAt) note(tally, tally.lastAt);
    }
  }

  return {
    note: (keyId, address, merchantId, at) => note(tallyOf(keyId, address, merchantId), at),
    flush: async (now, store, everything) => {
      const tallies = [...new Set([...urgent, ...(everything ? repeated : due(now))])];
      for (let at = 0; at < tallies.length; at += 2000) await write(tallies.slice(at, at + 2000), store);
      lastFlush = now;
    },
  };
}
