import type pg from "pg";
import { AppError } from "@/lib/domain/errors";
import { quickPool } from "../database";
import { log } from "../log";
import { waitAtMost } from "../wait-at-most";
import type { Query } from "./guarded-client";

const QUICK_DEADLINE_MS = 3500;

export function databaseUnavailable(): AppError {
  const message = "The database is not answering. Try again shortly.";
  return new AppError(503, "database_unavailable", message, { retryAfterSeconds: 2 });
}

/** For what a payment or a probe waits for: the rows, or a 503 within four seconds, the wait for a connection included. */
export async function quickQuery<Row extends pg.QueryResultRow>(query: pg.QueryConfig): Promise<Row[]> {
  const quick: Query = { deadlineMs: QUICK_DEADLINE_MS, ...query };
  const asked = quickPool()
    .query<Row>(quick)
    .catch((err: unknown) => log().warn({ err }, "a quick query failed"));
  const result = await waitAtMost(asked, QUICK_DEADLINE_MS + 500);
  if (!result) throw databaseUnavailable();
  return result.rows;
}

export async function databaseState(): Promise<"ok" | "read_only" | "down"> {
  const text = "SELECT current_setting('transaction_read_only')::boolean AS frozen";
  const [row] = await quickQuery<{ frozen: boolean }>({ text }).catch(() => []);
  return !row ? "down" : row.frozen ? "read_only" : "ok";
}
