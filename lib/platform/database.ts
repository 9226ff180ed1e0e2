import { PrismaPg } from "@prisma/adapter-pg";
import pg from "pg";
import { v7 } from "uuid";
import { PrismaClient, type Prisma } from "@/generated/prisma/client";
import { config } from "./config";
import { log } from "./log";
import { processWide } from "./process-wide";

export type Tx = Prisma.TransactionClient;

/** Ids are ordered by time, so they also serve as cursors. */
export function newId(): string {
  return v7();
}

/** Sorts after every id made before this time, and before all others. */
export function firstIdAt(time: Date): string {
  return v7({ msecs: Math.max(0, time.getTime()), random: new Uint8Array(16), seq: 0 });
}

export function processId(): string {
  return processWide("process-id", newId);
}

export function createPool(max: number): pg.Pool {
  const created = new pg.Pool({
    connectionString: config().databaseUrl,
    application_name: `gangway ${processId()}`,
    // Prisma sends and reads times without a zone.
    options: "-c TimeZone=UTC",
    max,
    idleTimeoutMillis: 60_000,
    connectionTimeoutMillis: 10_000,
    keepAlive: true,
  });
  // Without these listeners a database restart would end the process.
  created.on("error", (err) => log().warn({ err }, "lost a database connection"));
  created.on("connect", (client) => client.on("error", () => {}));
  return created;
}

export function pool(): pg.Pool {
  return processWide("pool", () => createPool(config().poolSize));
}

export function db(): PrismaClient {
  return processWide("prisma", () => new PrismaClient({ adapter: new PrismaPg(pool()) }));
}

export function transaction<T>(work: (tx: Tx) => Promise<T>): Promise<T> {
  return db().$transaction(work, { maxWait: 15_000, timeout: 60_000 });
}

export async function closeDatabase(): Promise<void> {
  await db().$disconnect();
  await pool().end();
}

export function isUniqueViolation(error: unknown): boolean {
  // Prisma has its own code for it, except in a raw query, where it passes on PostgreSQL's.
  return (
    error instanceof Error && (("code" in error && error.code === "P2002") || error.message.includes("23505"))
  );
}
