export type FieldErrors = Record<string, string>;

interface Details {
  fields?: FieldErrors;
  retryAfterSeconds?: number;
  /** After a conflict: the present value of each field that somebody else changed. */
  seen?: Record<string, string>;
}

/** An expected error that the caller can act on. Its message is safe to show. */
export class AppError extends Error {
  override readonly name = "AppError";

  constructor(
    readonly status: number,
    readonly code: string,
    message: string,
    readonly details: Details = {},
  ) {
    super(message);
  }
}

// `instanceof AppError` would fail, because the server and the pages are bundled separately and each has its
// own copy of the class.
export function isAppError(error: unknown): error is AppError {
  return error instanceof Error && error.name === "AppError";
}

export function notFound(what: string): AppError {
  return new AppError(404, "not_found", `No ${what} has this id.`);
}

export function invalidField(field: string, message: string): AppError {
  return new AppError(400, "invalid_input", `${field}: ${message}`, { fields: { [field]: message } });
}

export function conflict(code: string, message: string, field?: string): AppError {
  return new AppError(409, code, message, field ? { fields: { [field]: message } } : {});
}

export function messageOf(error: unknown): string {
  if (error instanceof AggregateError && !error.message) return messageOf(error.errors[0]);
  return error instanceof Error ? error.message : String(error);
}
