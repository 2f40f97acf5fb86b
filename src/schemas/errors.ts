/** The stable name of a fault. Code branches on it; only people read the message. */
export type ProblemCode = keyof typeof STATUS;

const STATUS = {
  MalformedRequest: 400,
  Unauthorized: 401,
  Forbidden: 403,
  NotFound: 404,
  MethodNotAllowed: 405,
  NotAcceptable: 406,
  Conflict: 409,
  PreconditionFailed: 412,
  TooLarge: 413,
  UnsupportedMediaType: 415,
  InvalidRequest: 422,
  InvalidPackage: 422,
  TooManyRequests: 429,
  /** A setting or the machine's set-up is wrong; the server does not start. */
  InvalidSetup: 500,
  Internal: 500,
  /** The outbound guard forbids the address. */
  EgressDenied: 422,
  /** No answer came, or the peer asked for patience. The only code that is worth another attempt. */
  Unavailable: 503,
  GrantRefused: 403,
  NfvoError: 502,
  /** The request names an image, flavour, network, zone or port that the VIM lacks, or has twice under that name. */
  VimResourceMissing: 422,
  VimLoginFailed: 401,
  VimForbidden: 403,
  VimQuotaExceeded: 403,
  VimAddressInUse: 409,
  VimTimeout: 504,
  /** Any other lasting refusal or failure of the VIM. */
  VimError: 502,
  Cancelled: 409,
} as const;

/** SOL013 6.3. */
export interface ProblemDetails {
  title: string;
  status: number;
  detail: string;
}

/** A fault that a user will read. Its message names the cause, then the cure, and holds no secret. */
export class Problem extends Error {
  override readonly name: string = 'Problem';
  readonly status: number;
  readonly retryAfterSeconds: number | undefined;

  constructor(
    readonly code: ProblemCode,
    message: string,
    options: { retryAfterSeconds?: number; cause?: unknown } = {},
  ) {
    super(message, { cause: options.cause });
    this.status = STATUS[code];
    this.retryAfterSeconds = options.retryAfterSeconds;
  }

  get details(): ProblemDetails {
    return { title: this.code, status: this.status, detail: this.message };
  }
}

export function isProblem(error: unknown, ...codes: ProblemCode[]): error is Problem {
  return error instanceof Problem && (codes.length === 0 || codes.includes(error.code));
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The valid choices, for the cure of a message. Long lists are cut. */
export function listOf(values: Iterable<string>, limit = 20): string {
  const all = [...values];
  if (all.length === 0) return '(none)';
  return all.slice(0, limit).join(', ') + (all.length > limit ? ` and ${all.length - limit} more` : '');
}
