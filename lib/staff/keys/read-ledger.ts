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

/** Decides which token reads are written when, so that the writes follow the number of merchants and not of reads. */
export function createReadLedger(mostRemembered = 300_000): ReadLedger {
  /** For each key and address, the last time in each merchant's row. Forgetting them only costs a write each. */
  const stored = new Map<string, Map<string, number>>();
  const [first, repeated] = [new Map<string, Read>(), new Map<string, Read>()];
  let [remembered, lastFlush] = [0, 0];

  function note(keyId: string, address: string, merchantId: string, at: number): void {
    const reader = `${keyId} ${address}`;
    const waiting =
      at - (stored.get(reader)?.get(merchantId) ?? -Infinity) < STALE_SECONDS * 1000 ? repeated : first;
    const read = waiting.get(reader + merchantId);
    if (read) read.lastAt = at;
    else waiting.set(reader + merchantId, { keyId, address, merchantId, firstAt: at, lastAt: at });
  }

  function remember({ keyId, address, merchantId, lastAt }: Read, isNew: boolean): void {
    if (isNew && ++remembered % mostRemembered === 0) stored.clear();
    const reader = `${keyId} ${address}`;
    stored.set(reader, (stored.get(reader) ?? new Map<string, number>()).set(merchantId, lastAt));
  }

  /** The map is in the order of arrival, so the oldest come first. */
  function due(now: number): Read[] {
    const share =
      Math.max(LEAST_RATE, repeated.size / LONGEST_WAIT_SECONDS) * Math.max(1, (now - lastFlush) / 1000);
    const reads: Read[] = [];
    for (const read of repeated.values()) {
      if (reads.length >= share && now - read.firstAt < LONGEST_WAIT_SECONDS * 1000) break;
      reads.push(read);
    }
    return reads;
  }

  async function write(
    from: Map<string, Read>,
    reads: Read[],
    store: (reads: Read[]) => Promise<unknown>,
  ): Promise<void> {
    for (let at = 0; at < reads.length; at += 2000) {
      const batch = reads.slice(at, at + 2000).map((read) => ({ ...read }));
      await store(batch);
      for (const read of batch) {
        const name = `${read.keyId} ${read.address}${read.merchantId}`;
        const latest = from.get(name)?.lastAt ?? 0;
        from.delete(name);
        remember(read, from === first);
        if (latest > read.lastAt) note(read.keyId, read.address, read.merchantId, latest);
      }
    }
  }

  return {
    note,
    flush: async (now, store, everything) => {
      await write(first, [...first.values()], store);
      await write(repeated, everything ? [...repeated.values()] : due(now), store);
      lastFlush = now;
    },
  };
}
