import { randomBytes } from "node:crypto";
import { PrismaPg } from "@prisma/adapter-pg";
import pg from "pg";
import { v7 } from "uuid";
import { PrismaClient, type Prisma } from "@/generated/prisma/client";
import { clock, MINUTE, SECOND } from "@/lib/domain/time";
import { connectionOf } from "./postgres/database-url";
import { GuardedClient, type GuardOptions } from "./postgres/guarded-client";
import { runtime, type Runtime } from "./runtime";

export type Tx = Prisma.TransactionClient;

/** IDs are ordered by time, even within a millisecond, so they also serve as cursors. */
export function newId(): string {
  const { lastId } = runtime();
  const [now, random] = [clock(), randomBytes(16)];
  lastId.seq = now > lastId.msecs ? random.readUInt32BE() >>> 1 : lastId.seq + 1;
  lastId.msecs = Math.max(now, lastId.msecs);
  return v7({ msecs: lastId.msecs, seq: lastId.seq, random });
}

/** Sorts after every id made before this time, and before all others. */
export function firstIdAt(time: Date): string {
  return v7({ msecs: Math.max(0, time.getTime()), random: new Uint8Array(16), seq: 0 });
}

export function processId(): string {
  return runtime().processId;
}

/** Connections beyond DATABASE_POOL_SIZE: for token reads and long work in any process, and for a worker's job queue. */
export const EXTRA_CONNECTIONS = { quickReads: 2, longWork: 2, jobQueue: 8 };

const DEADLINE = 10 * SECOND;
export const LONG_DEADLINE = 2 * MINUTE;

type PoolOwner = Pick<Runtime, "config" | "processId" | "log" | "databaseHealth">;

export function createPool(owner: PoolOwner, max: number, deadlineMs = DEADLINE): pg.Pool {
  const options: GuardOptions & pg.PoolConfig = {
    ...connectionOf(owner.config.databaseUrl),
    Client: GuardedClient as unknown as pg.PoolConfig["Client"],
    // eslint-disable-next-line @typescript-eslint/no-misused-promises -- the pool does await this
    onConnect: (client) => (client as GuardedClient).prepareSession(),
    application_name: `gangway ${owner.processId}`,
    health: owner.databaseHealth,
    deadlineMs,
    max,
    idleTimeoutMillis: 60_000,
    connectionTimeoutMillis: deadlineMs,
    keepAlive: true,
  };
  // Without these listeners a database restart would end the process.
  return new pg.Pool(options)
    .on("error", (err) => owner.log.warn({ err }, "lost a database connection"))
    .on("connect", (client) => client.on("error", () => {}));
}

export function createClient(pool: pg.Pool): PrismaClient {
  return new PrismaClient({ adapter: new PrismaPg(pool) });
}

export function pool(): pg.Pool {
  return runtime().pools.ordinary;
}

/** Key checks, token reads and probes have connections of their own, so that a burst of writes cannot starve them. */
export function quickPool(): pg.Pool {
  return runtime().pools.quick;
}

export function db(): PrismaClient {
  return runtime().prisma.ordinary;
}

export function transaction<T>(work: (tx: Tx) => Promise<T>): Promise<T> {
  return db().$transaction(work, { maxWait: 15_000, timeout: 60_000 });
}

/** Imports, exports, key rotation and upkeep get more time, on connections that no token read waits for. */
export function longPool(): pg.Pool {
  return runtime().pools.long;
}

export function longDb(): PrismaClient {
  return runtime().prisma.long;
}

export function longTransaction<T>(work: (tx: Tx) => Promise<T>): Promise<T> {
  return longDb().$transaction(work, { maxWait: LONG_DEADLINE, timeout: 5 * LONG_DEADLINE });
}

export function isUniqueViolation(error: unknown): boolean {
  // Prisma has its own code for it, except in a raw query, where it passes on PostgreSQL's.
  return (
    error instanceof Error && /P2002|23505/.test(`${(error as NodeJS.ErrnoException).code} ${error.message}`)
  );
}
