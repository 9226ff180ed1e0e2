import pg from "pg";
import { SECOND } from "@/lib/domain/time";

export interface GuardOptions extends pg.ClientConfig {
  /** How long a query may take, unless it gives a `deadlineMs` of its own. */
  deadlineMs: number;
  /** The URL says that a pooler in transaction mode is in front. */
  pooled: boolean;
  health: DatabaseHealth;
}

export type Query = pg.QueryConfig & { deadlineMs?: number };

const READ_ONLY = "25006";

/** What all of a process's connections have seen of the database. */
export class DatabaseHealth {
  readonly clients = new Set<GuardedClient>();
  /** When this process last lost a connection, or found the database read-only. */
  troubleAt = 0;
  private sweptAt = 0;

  /** After a failover every open connection leads to the old server. Finding that out one at a time would take minutes. */
  dropIdleConnections(): void {
    this.troubleAt = Date.now();
    if (this.troubleAt - this.sweptAt < 3 * SECOND) return;
    this.sweptAt = this.troubleAt;
    for (const client of this.clients) if (client.isIdle()) client.drop("the database may have moved");
  }
}

const baseQuery = Reflect.get(pg.Client.prototype, "query") as (
  this: pg.Client,
  query: Query,
) => Promise<unknown>;
const baseStartup = Reflect.get(pg.Client.prototype, "getStartupConf") as (this: pg.Client) => object;

/**
 * A connection that cannot hang and does not depend on the server's settings. Prisma, the job queue and our own SQL
 * all go through it. A server-side timeout would do nothing for a connection that has gone silent.
 */
export class GuardedClient extends pg.Client {
  /** Behind a pooler, the next transaction may run on another server connection. */
  pooled: boolean;
  private readonly deadlineMs: number;
  private readonly health: DatabaseHealth;
  private running = 0;
  declare readonly processID: number;

  constructor(options: GuardOptions) {
    super(options);
    this.deadlineMs = options.deadlineMs;
    this.pooled = options.pooled;
    const health = (this.health = options.health);
    health.clients.add(this);
    this.on("error", () => (health.troubleAt = Date.now())).on("end", () => health.clients.delete(this));
  }

  /** Prisma sends and reads times without a zone. Unlike `options`, these two pass through PgBouncer. */
  getStartupConf(): object {
    return { ...baseStartup.call(this), TimeZone: "UTC", DateStyle: "ISO, MDY" };
  }

  /** A pooler gives itself away by naming another backend than the one that answers. */
  async prepareSession(): Promise<void> {
    const { rows } = await this.query<{ pid: number }>("SELECT pg_backend_pid() AS pid");
    this.pooled ||= rows[0]?.pid !== this.processID;
    if (this.pooled) return;
    await this.query(
      `SET search_path = public; SET default_transaction_isolation = 'read committed'; SET statement_timeout = ${this.deadlineMs}`,
    );
  }

  isIdle(): boolean {
    return this.running === 0 && this.getTransactionStatus() === "I";
  }

  drop(reason: string): void {
    this.connection.stream.destroy(new Error(`The connection was closed, because ${reason}.`));
  }

  private adapt(query: Query): Query {
    // The server ends a transaction whose client has gone silent, so that its locks do not outlive a failover.
    if (query.text === "BEGIN") {
      const limits = ["statement_timeout", "idle_in_transaction_session_timeout"].map(
        (name) => `SET LOCAL ${name} = ${this.deadlineMs}`,
      );
      return { ...query, text: ["BEGIN ISOLATION LEVEL READ COMMITTED", ...limits].join("; ") };
    }
    if (!this.pooled) return query;
    // Without LISTEN, the job queue still finds its work by polling.
    return /^(UN)?LISTEN /.test(query.text) ? { text: "SELECT" } : { ...query, name: undefined };
  }

  private async run(query: Query): Promise<unknown> {
    const { deadlineMs = this.deadlineMs } = query;
    let answered = false;
    // The second step lets an answer be read that arrived while this process was busy.
    const timer = setTimeout(() => setImmediate(() => answered || expire()), deadlineMs);
    const expire = (): void => {
      this.drop(`the database did not answer in ${deadlineMs} ms`);
      this.health.dropIdleConnections();
    };
    this.running++;
    try {
      return await baseQuery.call(this, this.adapt(query));
    } catch (error) {
      if ((error as pg.DatabaseError).code === READ_ONLY) this.health.dropIdleConnections();
      throw error;
    } finally {
      answered = true;
      this.running--;
      clearTimeout(timer);
    }
  }

  // The pool calls this with a callback, and everybody else awaits it.
  override query = ((
    first: string | Query,
    values?: unknown[],
    done?: (error: unknown, result?: unknown) => void,
  ) => {
    const query = typeof first === "string" ? { text: first } : first;
    const result = this.run(values ? { ...query, values } : query);
    return done ? void result.then((rows) => done(null, rows), done) : result;
  }) as pg.Client["query"];
}
