import { isProblem, messageOf, Problem, type ProblemCode } from '../../../schemas/errors.js';
import { isTransient } from '../../http/http.js';

/** An error answer of EC2's, sorted. */
class Ec2Refusal extends Problem {
  constructor(
    code: ProblemCode,
    message: string,
    /** Such as `InvalidSubnet.Conflict`. */
    readonly ec2Code: string,
    retryAfterSeconds?: number,
  ) {
    super(code, message, { retryAfterSeconds });
  }
}

export const NOT_FOUND = /NotFound$|^InvalidPlacementGroup\.Unknown$/;

export function isRefusal(error: unknown, codes: RegExp): error is Ec2Refusal {
  return error instanceof Ec2Refusal && codes.test(error.ec2Code);
}

/** Gives undefined where EC2 refuses with one of these codes. */
export async function unless<T>(codes: RegExp, call: Promise<T>): Promise<T | undefined> {
  try {
    return await call;
  } catch (error) {
    if (isRefusal(error, codes)) return undefined;
    throw error;
  }
}

interface SdkError {
  Code?: string;
  $metadata?: { httpStatusCode?: number; clockSkewCorrected?: boolean };
  $response?: { headers?: Record<string, string> };
}

const MAX_WORDS = 500;

/** The SDK's error is not kept as the cause, since it holds the answer, which may echo a secret. */
export function problemOf(action: string, error: unknown, secrets: string[]): Problem {
  if (isProblem(error)) return error;
  const { Code: ec2Code = '', $metadata, $response } = error as SdkError;
  const status = $metadata?.httpStatusCode;
  const words = wordsOf(messageOf(error), secrets);
  if (status === undefined) {
    return new Problem('VimError', `EC2's ${action} could not be sent: ${words} Check the VIM connection.`);
  }
  // A reply that was cut short may be that of a call that took effect.
  const again = status < 300 || ($metadata?.clockSkewCorrected ?? false);
  const [code, cure] = again ? PASSING : sort(status, ec2Code, words);
  const said = ec2Code ? `${ec2Code}: ${words}` : `${status} and a body that cannot be read.`;
  const retryAfter = code === 'Unavailable' ? Number($response?.headers?.['retry-after']) || undefined : undefined;
  return new Ec2Refusal(code, `EC2 answered ${action} with ${said} ${cure}`, ec2Code, retryAfter);
}

function wordsOf(message: string, secrets: string[]): string {
  const words = secrets
    .reduce((text, secret) => text.replaceAll(secret, '***'), message)
    // An echo may have been cut short.
    .replace(/[A-Za-z\d+/]{16,}=*/g, (run) => (secrets.some((secret) => secret.includes(run)) ? '***' : run))
    .replace(/\s+/g, ' ')
    .trim();
  return words.slice(0, MAX_WORDS).replace(/[^.!?]$/, '$&.');
}

type Verdict = [ProblemCode, cure: string];

const PASSING: Verdict = ['Unavailable', "If this lasts, check EC2's health and the account's request rate."];
const TAKEN: Verdict = ['VimAddressInUse', 'Choose another address, or delete the interface that holds this one.'];

/**
 * The first that matches counts. See query-api-troubleshooting.html in the API reference and, for the spellings,
 * internal/service/ec2/errors.go in hashicorp/terraform-provider-aws.
 */
const VERDICTS: [ec2Code: RegExp, ...Verdict][] = [
  [/^(RequestLimitExceeded|Throttling|ConcurrentMutationLimitExceeded|ConcurrentTagAccess)/, ...PASSING],
  [
    /^(AuthFailure|SignatureDoesNotMatch|InvalidClientTokenId|IncompleteSignature|MissingAuthenticationToken)$/,
    'VimLoginFailed',
    'Check accessInfo.accessKey and accessInfo.secretKey, and that accessInfo.region is that of the endpoint.',
  ],
  [/^(RequestExpired|ExpiredToken)/, 'VimLoginFailed', "Give new credentials in accessInfo, or set this host's clock."],
  [
    /^(UnauthorizedOperation|OptInRequired|PendingVerification|Blocked)$/,
    'VimForbidden',
    "Allow this action in the user's IAM policy, or do for the account what EC2 asks.",
  ],
  // These come with a 500, but last longer than the engine repeats.
  [/^Insufficient\w*Capacity$/, 'VimError', 'Retry the operation later, or name another instance type in vim_flavor.'],
  [/^InsufficientFreeAddressesInSubnet$/, 'VimError', 'Delete interfaces that are not needed, or use a larger subnet.'],
  [/^(Attachment|PrivateIpAddress)LimitExceeded$/, 'VimError', 'Name a larger instance type in vim_flavor.'],
  [/LimitExceeded$/, 'VimQuotaExceeded', "Free some of the account's resources, or have its quota raised."],
  [/^InvalidIPAddress\.InUse$/, ...TAKEN],
  [
    /^InvalidSubnet\.Range$/,
    'VimError',
    "Give the link a cidr inside one of the VPC's blocks, or add a block to the VPC.",
  ],
  [
    /^InvalidSubnet\.Conflict$/,
    'VimError',
    'Subnets of one VPC cannot overlap: give the link another cidr, or use another VPC.',
  ],
  [NOT_FOUND, 'VimResourceMissing', 'Create it on the VIM, or name one that the account can see in this region.'],
];

/** The one place that decides what is transient and what is lasting. */
function sort(status: number, ec2Code: string, words: string): Verdict {
  // An image that the account may not launch has the code of a wrong key.
  if (/not authorized for images/i.test(words)) return ['VimForbidden', 'Have its owner share it, or name another.'];
  const [, ...verdict] = VERDICTS.find(([codes]) => codes.test(ec2Code)) ?? [];
  if (verdict.length === 2) return verdict;
  // As good as taken: the engine then tries the next address of a range.
  if (/reserved address range/i.test(words)) return TAKEN;
  if (isTransient(status)) return PASSING;
  if (ec2Code === '') return ['VimError', 'Check interfaceInfo.endpoint, and any proxy on the way.'];
  return ['VimError', 'Correct what it names, in the request, in the VNFD or on the VIM.'];
}
