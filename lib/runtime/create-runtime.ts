import type { RequestOptions } from "node:https";
import type pg from "pg";
import type { DestinationStream, Logger } from "pino";
import { v7 } from "uuid";
import type { PrismaClient } from "@/generated/prisma/client";
import { Dispatcher } from "@/lib/connections/dispatch/dispatcher";
import { liveWorld } from "@/lib/connections/dispatch/live-world";
import type { Journal } from "@/lib/connections/journal/journal";
import type { Observed } from "@/lib/domain/observed";
import { SECOND } from "@/lib/domain/time";
import { printAuditLines } from "@/lib/events/audit-log";
import type { EndpointLine } from "@/lib/notifications/webhooks/endpoint-line";
import { openJournal } from "@/lib/operations/journal/keep-journal";
import type { ApplicationRole } from "@/lib/platform/applications";
import type { Config, CybersourceConfig } from "@/lib/platform/config";
import { createClient, createPool, EXTRA_CONNECTIONS, LONG_DEADLINE } from "@/lib/platform/database";
import { createLog } from "@/lib/platform/log";
import { createMetrics, type Metrics } from "@/lib/platform/metrics";
import { DatabaseHealth } from "@/lib/platform/postgres/guarded-client";
import { publishRuntime, runtime, type Runtime } from "@/lib/platform/runtime";
import type { Standby } from "@/lib/platform/standby";
import { waitAtMost } from "@/lib/platform/wait-at-most";
import type { FailedCall } from "@/lib/staff/keys/failed-calls";
import type { KeyTally } from "@/lib/staff/keys/key-use";
import { createReadLedger } from "@/lib/staff/keys/read-ledger";
import { Disk } from "@/lib/vault/disk";
import { createBatches, type Batches } from "./batches";

declare module "@/lib/platform/runtime" {
  interface Runtime {
    /** Replaced when a new certificate is loaded, or the simulator is connected. */
    config: Config;
    readonly version: string;
    readonly processId: string;
    readonly log: Logger;
    readonly printAuditLines: (text: string) => Promise<void>;
    readonly metrics: Metrics;

    /** How far the database's clock is ahead of this host's. */
    clockAheadMs: number;
    /** Keeps the IDs that are made within one millisecond in order. */
    readonly lastId: { msecs: number; seq: number };
    standby: Standby;
    isShuttingDown: boolean;
    /** What a shutdown waits for. */
    readonly unfinishedWork: Set<Promise<unknown>>;

    readonly databaseHealth: DatabaseHealth;
    readonly pools: { ordinary: pg.Pool; quick: pg.Pool; long: pg.Pool };
    readonly prisma: { ordinary: PrismaClient; long: PrismaClient };
    /** Queries that concurrent callers share. */
    readonly batches: Batches;

    /** The open connections to Cybersource for each configuration, so that a reloaded certificate gets new ones. */
    readonly cybersourceRoutes: WeakMap<CybersourceConfig, RequestOptions>;
    /** One for each application, so that the trouble of one says nothing about the other. */
    readonly dispatchers: Record<ApplicationRole, Dispatcher>;
    /** The refresh that token reads are waiting for, by the version of the tokens that they saw. */
    readonly renewals: Map<string, Promise<unknown>>;
    /** The merchant of each claim whose call is open, or whose tokens are in memory alone. Exiting now would lose them. */
    readonly unsafeClaims: Map<string, string>;
    readonly disk: Disk;
    readonly journal: Journal;

    /** What calls have noted, until a timer writes it. */
    readonly unwritten: {
      usedTokens: Set<string>;
      tokenReads: ReturnType<typeof createReadLedger>;
      keyUse: Map<string, KeyTally>;
      failedCalls: Map<string, FailedCall[]>;
      /** By client ID. */
      observations: Map<string, Observed>;
    };
    /** The deliveries that wait for each busy webhook endpoint. */
    readonly endpointLines: Map<string, EndpointLine>;
    /** A hash to check against when an account has no password. It is made on first use. */
    decoyPassword?: Promise<string>;
  }
}

export interface Installed {
  /** The folder that holds `bin/`. */
  packageRoot: string;
  version: string;
  /** Where the log and the audit trail go, if not to standard output. */
  logTo?: DestinationStream;
}

/** Makes this process's runtime, and publishes it. It connects to nothing until a part is used. */
export function startRuntime(config: Config, { packageRoot, version, logTo }: Installed): Runtime {
  const processId = v7();
  const log = createLog(config.logLevel, logTo);
  const databaseHealth = new DatabaseHealth();
  const owner = { config, processId, log, databaseHealth };
  const pools = {
    ordinary: createPool(owner, config.poolSize),
    quick: createPool(owner, EXTRA_CONNECTIONS.quickReads),
    long: createPool(owner, EXTRA_CONNECTIONS.longWork, LONG_DEADLINE),
  };
  const disk = new Disk(packageRoot);
  publishRuntime({
    ...owner,
    version,
    printAuditLines: logTo ? (text) => Promise.resolve(logTo.write(text)) : printAuditLines,
    metrics: createMetrics(),
    clockAheadMs: 0,
    lastId: { msecs: 0, seq: 0 },
    standby: null,
    isShuttingDown: false,
    unfinishedWork: new Set(),
    pools,
    prisma: { ordinary: createClient(pools.ordinary), long: createClient(pools.long) },
    batches: createBatches(),
    cybersourceRoutes: new WeakMap(),
    dispatchers: {
      current: new Dispatcher(liveWorld("current")),
      previous: new Dispatcher(liveWorld("previous")),
    },
    renewals: new Map(),
    unsafeClaims: new Map(),
    disk,
    journal: openJournal(disk, config),
    unwritten: {
      usedTokens: new Set(),
      tokenReads: createReadLedger(),
      keyUse: new Map(),
      failedCalls: new Map(),
      observations: new Map(),
    },
    endpointLines: new Map(),
  });
  return runtime();
}

/** Closes what the runtime has open. It stays published, so that a straggler can still log why it failed. */
export async function stopRuntime(): Promise<void> {
  const { pools, disk } = runtime();
  disk.close();
  // A silent connection never confirms that it has closed, so this does not wait for long.
  await waitAtMost(Promise.all(Object.values(pools).map((pool) => pool.end())), 2 * SECOND);
}
