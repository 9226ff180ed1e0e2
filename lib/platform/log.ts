import { pino, type DestinationStream, type Logger } from "pino";
import { messageOf } from "@/lib/domain/errors";
import { runtime } from "./runtime";

// An error's other properties can hold the request or the row that failed.
function serializeError(error: unknown): object {
  return { message: messageOf(error), stack: error instanceof Error ? error.stack : undefined };
}

export function createLog(level: string, destination?: DestinationStream): Logger {
  return pino(
    {
      level,
      base: { pid: process.pid },
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (name) => ({ level: name }) },
      serializers: { err: serializeError },
    },
    destination,
  );
}

export function log(): Logger {
  return runtime().log;
}
