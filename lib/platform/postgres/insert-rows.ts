import type pg from "pg";
import { snakeCase } from "@/lib/domain/snake-case";
import type { Tx } from "../database";

/** Prisma's createMany, several times as fast for thousands of rows. All rows have the fields of the first. */
export async function insertRows(
  client: Tx | pg.Pool | pg.PoolClient,
  table: string,
  rows: object[],
): Promise<void> {
  const fields = Object.keys(rows[0] ?? {});
  if (fields.length === 0) return;
  const columns = fields.map(snakeCase);
  const list = columns.map((column) => `"${column}"`).join(", ");
  const records = rows.map((row) => {
    const record: Record<string, unknown> = {};
    for (const [at, field] of fields.entries()) record[columns[at] ?? field] = Reflect.get(row, field);
    return record;
  });
  const sql = `INSERT INTO ${table} (${list}) SELECT ${list} FROM json_populate_recordset(NULL::${table}, $1::json)`;
  const json = JSON.stringify(records);
  // Prisma copies each parameter through JSON once more, so the pool is quicker where no transaction is needed.
  await ("query" in client ? client.query(sql, [json]) : client.$executeRawUnsafe(sql, json));
}
