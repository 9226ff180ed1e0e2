/** The error that the client throws. `status` is 0 when Gangway did not answer. */
export class GangwayError extends Error {
  override readonly name = "GangwayError";

  constructor(
    readonly status: number,
    readonly code: string,
    message: string,
    /** How long Gangway asks you to wait before you try again. */
    readonly retryAfterMs = 0,
    options?: { cause: unknown },
  ) {
    super(message, options);
  }
}

/** Whether the error is temporary (no answer, or a 5xx), so that a retry may succeed. */
export function isPassing(error: unknown): error is GangwayError {
  return error instanceof GangwayError && (error.status === 0 || error.status >= 500);
}
