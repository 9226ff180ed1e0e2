/** Every failure of the client. `status` is 0 when no answer came from Gangway. */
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

/** Whether Gangway is only away or busy, so that the same request may work later. */
export function isPassing(error: unknown): error is GangwayError {
  return error instanceof GangwayError && (error.status === 0 || error.status >= 500);
}
