/** Every `code` a caller can get, with its HTTP status. */
export const STATUS_OF = {
  invalid_request: 400,
  invalid_token: 401,
  token_expired: 401,
  token_predates_revocation: 401,
  invalid_session: 401,
  csrf_failed: 403,
  domain_not_allowed: 403,
  account_blocked: 403,
  forbidden: 403,
  not_found: 404,
  flag_changed: 409,
  outcome_conflict: 409,
  rate_limited: 429,
  internal_error: 500,
  keys_unavailable: 503,
  store_unavailable: 503,
  unavailable: 503,
} as const;

export type ErrorCode = keyof typeof STATUS_OF;

/** A bundler can put two copies of the class in one process, so instances are known by this mark. */
const MARK = Symbol.for('riscgate.error');

/** A call or request that riscgate refuses, or cannot answer. Program against `code`. */
export class RiscgateError extends Error {
  override readonly name = 'RiscgateError';

  constructor(
    readonly code: ErrorCode,
    message: string,
    /** The cause, for a log. Unlike `message`, it is not meant for visitors. */
    readonly reason: string = message,
  ) {
    super(message);
    Object.defineProperty(this, MARK, { value: true });
  }

  /** The HTTP status for `code`. Express and Fastify answer an uncaught error with it. */
  get status(): number {
    return STATUS_OF[this.code];
  }

  /** The same as `status`, under the name that other frameworks read. */
  get statusCode(): number {
    return this.status;
  }

  static override [Symbol.hasInstance](value: unknown): value is RiscgateError {
    return typeof value === 'object' && value !== null && MARK in value;
  }
}

/** Something the operator must put right. The message is one line: the cause and the remedy. */
export class SetupError extends Error {
  override readonly name = 'SetupError';
}

/**
 * The innermost cause of an error, in one line. Outer errors are skipped on purpose: drizzle's
 * carry the query's parameters, and `fetch` says only "fetch failed".
 */
export function describeError(error: unknown): string {
  if (error instanceof RiscgateError) return error.reason;
  if (error instanceof SetupError) return error.message;
  if (error instanceof AggregateError) return describeError(error.errors[0]);
  if (!(error instanceof Error)) return String(error);
  if (error.cause instanceof Error) return describeError(error.cause);
  return error.message.replace(/\s+/g, ' ').slice(0, 400);
}
