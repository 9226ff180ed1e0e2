import { pino, type Logger } from "pino";
import { messageOf } from "@/lib/domain/errors";
import { config } from "./config";
import { processWide } from "./process-wide";

// An error's other properties can hold the request or the row that failed.
function serializeError(error: unknown): object {
  return { message: messageOf(error), stack: error instanceof Error ? error.stack : undefined };
}

export function log(): Logger {
  return processWide("log", () =>
    pino({
      level: config().logLevel,
      base: { pid: process.pid },
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (level) => ({ level }) },
      serializers: { err: serializeError },
    }),
  );
}
