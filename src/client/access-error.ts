import type { ErrorCode, ValidationError } from '../core/errors';

/** The server's codes, and two for a call that got no usable answer. */
export type AccessErrorCode = ErrorCode | 'unreachable' | 'timeout';

export interface ErrorFields {
  code: AccessErrorCode;
  /** The HTTP status; 0 when there was no answer. */
  status: number;
  detail: string;
  errors?: readonly ValidationError[] | undefined;
  retryAfterSeconds?: number | undefined;
}

/** Why a call failed. A deny is an answer, never an error. */
export class AccessError extends Error {
  override readonly name = 'AccessError';
  readonly code: AccessErrorCode;
  readonly status: number;
  readonly errors: readonly ValidationError[];
  readonly retryAfterSeconds: number | undefined;

  constructor(
    { code, status, detail, errors = [], retryAfterSeconds }: ErrorFields,
    options?: ErrorOptions,
  ) {
    super(detail, options);
    this.code = code;
    this.status = status;
    this.errors = errors;
    this.retryAfterSeconds = retryAfterSeconds;
  }
}

export function wrongInput(path: string, message: string): AccessError {
  return new AccessError({
    code: 'invalid_input',
    status: 400,
    detail: `${path}: ${message}`,
    errors: [{ path, message }],
  });
}
